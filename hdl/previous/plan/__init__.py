"""Everything that is decided before a core is wired: foldings, schedules and buffer sizes.

It is plain Python, with no Amaranth.
"""

from __future__ import annotations

from ....model.code import Code
from .codec import plan_codec
from .core import served
from .decoder import plan_decoder
from .encoder import plan_encoder


def describe(
    code: Code,
    core: str,
    *,
    erasures: bool = False,
    systematic: bool = True,
    output: str = "message",
    clocks_per_symbol: int = 1,
    **_: object,
) -> list[str]:
    """The plan of one core, as lines for people."""
    if core == "encoder":
        plan = plan_encoder(served(code), systematic, clocks_per_symbol)
    else:
        planner = plan_codec if core == "codec" else plan_decoder
        plan = planner(served(code), erasures, systematic, output, clocks_per_symbol)
    units = {name: unit.summary() for name, unit in plan.units.items()}
    if not units:
        units = {"divider": f"{code.n - code.k} constant multipliers"}
    if plan.bms and plan.bms.steps.closed_form:
        search = f"{2 * plan.bms.steps.span} constant multipliers, 1 general"
        units = {"dft": f"{code.n - code.k} constant multipliers", **units, "chien": search}
    lines = [f"{plan.clocks_per_word} clocks a word, latency {plan.latency}"]
    if plan.copies > 1:
        lines.append(f"{plan.copies} pipelines take words in turn, each with:")
    return lines + [f"{name}: {summary}" for name, summary in units.items()]
