"""A systematic encoder at line rate: sums over each fibre, a divider for each row, and a solver."""
