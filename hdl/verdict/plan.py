"""The plan of the verdict. Plain Python."""

from __future__ import annotations

from typing import Any

from ...model.description import Description
from ..block import Block
from ..buffer.plan import Reading
from ..target import bits


class VerdictPlan(Block):
    """Passes an error word on, with `failed` and `errors` as its context.

    Cells from n on are residues, which must be zero, and so must any context `stray`.
    """

    name = "verdict"

    def __init__(
        self, code: Description, errors: Block, flags: Block | None, d: int, interval: int, spare: int = 0
    ) -> None:
        self.code, self.inputs, source = code, {"i": errors}, errors.output
        self.d = d
        """The code's, less its punctured symbols."""
        self.counting = 0 if source.lanes <= 2 else 1 if source.lanes <= 8 else 2
        """The clocks in which the lanes of a beat are added up."""
        context = {"failed": 1, "errors": bits(code.d)}
        self.output = source.later(3 + self.counting, context=context)
        self.luts = (
            6 + (3 * bits(code.d) + 3 * source.lanes) * (1 + bool(flags)) + source.lanes * source.width / 3
        )
        self.flags = None
        if flags:
            self.inputs["flags"] = flags
            self.flags = Reading(
                {"flags": flags.output},
                source.order,
                interval,
                not_before=source.last - source.beats,
                spare=spare,
            )
            if source.first < self.flags.ready["flags"] + self.flags.latency:
                raise AssertionError("the errors would reach the verdict before the erasure flags")
            self.luts, self.block_rams = self.luts + self.flags.luts, self.flags.block_rams

    def build(self) -> Any:
        from .unit import Verdict

        return Verdict(self)

    def summary(self) -> str:
        return ""
