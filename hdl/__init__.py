"""The cores, as Amaranth components. The modules of this package are private."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .previous.codec import Codec
    from .previous.decoder import Decoder
    from .previous.encoder import Encoder

__all__ = ["Codec", "Decoder", "Encoder"]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that planning a core does not wait for Amaranth.
    if name in __all__:
        return getattr(import_module(f"{__name__}.previous.{name.lower()}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
