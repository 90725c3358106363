"""Synthesis, designs for FPGA boards, and the client that talks to them."""

from ._client import Board, SelfTestResult

__all__ = ["Board", "SelfTestResult"]
