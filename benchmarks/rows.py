"""What the benchmark measures, and the targets."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Core:
    """A core to synthesize. Only a row with a clock target is routed."""

    code: str
    kind: str
    fold: int = 1
    luts: int | None = None
    block_rams: int | None = None
    mhz: int | None = None
    placer: str | None = None

    @property
    def name(self) -> str:
        return f"{self.code}-{self.kind}-{self.fold}" + (f"-{self.placer}" if self.placer else "")


@dataclass(frozen=True)
class Generation:
    """A run of `agcodec generate` with default options."""

    code: str
    seconds: int
    gigabytes: int | None = None

    @property
    def name(self) -> str:
        return f"generate-{self.code}"


TARGETS = (
    Core("rs-g709", "decoder", luts=1600, block_rams=3, mhz=185),
    Core("rs-g709", "encoder", luts=230, block_rams=0, mhz=270),
    Core("rs-ccsds", "decoder", luts=3000, block_rams=3, mhz=170),
    Core("hermitian-64", "decoder", luts=4000, block_rams=4, mhz=130),
    Core("hermitian-64", "encoder", luts=1100, block_rams=2, mhz=150),
    Core("hcrs-225", "decoder", luts=8000, block_rams=8, mhz=110),
    Core("hermitian-512", "decoder", luts=32000, block_rams=40, mhz=100),
    Core("hermitian-4096", "decoder", fold=4, luts=37000, block_rams=140, mhz=100),
    Core("hermitian-4096", "decoder", fold=4, luts=37000, block_rams=140, mhz=100, placer="static"),
)

FOLDS = tuple(
    Core(code, "decoder", fold, luts=22000 if (code, fold) == ("hermitian-512", 2) else None)
    for code in ("hermitian-64", "hermitian-512")
    for fold in (1, 2, 4, 8)
)

GENERATIONS = (Generation("hermitian-512", 30), Generation("hermitian-4096", 300, gigabytes=4))

MODEL = "model"
