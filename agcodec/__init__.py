"""Verilog encoders and decoders for algebraic-curve and Reed-Solomon codes, and their model."""

from .model.code import Code, DecodeResult
from .model.codes.spec import load

__all__ = ["Code", "DecodeResult", "load"]
