"""The BMS engine whose time follows the work: one column of one polynomial a clock."""
