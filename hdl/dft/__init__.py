"""The 2-D DFT, forward and inverse: a stage along y and a stage along x."""
