"""The encoder, the decoder and the codec: the dataflow of each, and the search for its smallest plan."""

from __future__ import annotations

from ...model.code import Code
from ..options import UNITS, CoreOptions
from .dataflows import plan_core
from .unit_dataflows import UnitPlans


def describe(code: Code, kind: str, options: CoreOptions) -> list[str]:
    """The plan of a core or of a unit alone, as lines for people. It needs no Amaranth."""
    if kind not in UNITS:
        return plan_core(code, kind, options).describe()
    options.check_unit(kind)
    return list(getattr(UnitPlans(code, options), kind)().describe())
