"""A BMS engine of fixed time: Kötter's shift-register form, with all lanes at work at once."""
