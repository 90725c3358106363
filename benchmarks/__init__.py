"""Measurements of area and speed. `make bench` runs them."""
