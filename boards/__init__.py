"""Synthesis, and designs for FPGA boards."""
