"""Verilog encoders and decoders for algebraic-curve and Reed-Solomon codes, and their model."""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = [
    "Basis",
    "Code",
    "DecodeResult",
    "basis",
    "bms",
    "extension",
    "inverse_transform",
    "known_cells",
    "load",
    "transform",
]

if TYPE_CHECKING:
    from .model.code import Code, DecodeResult
    from .model.codes.spec import load
    from .model.operations import Basis, basis, bms, extension, inverse_transform, known_cells, transform
else:
    # Loaded on first use, so that the command is ready for Ctrl-C before NumPy's slow import.
    _MODULES = dict.fromkeys(__all__, ".model.operations")
    _MODULES |= {"Code": ".model.code", "DecodeResult": ".model.code", "load": ".model.codes.spec"}

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(_MODULES[name], __name__), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
