"""Frozen dataclasses that build tables on first use."""

from __future__ import annotations

from dataclasses import fields
from typing import Any


class KeepsTables:
    """Pickles and copies the fields alone. The tables are large, and some hold local functions."""

    def __getstate__(self: Any) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}
