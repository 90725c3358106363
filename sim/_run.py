"""What every simulator plays and what it reports."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

import numpy as np

from ..model.field import Array

HANG = "nothing moves"
UNSTEADY = "the output changed while it was stalled"


@dataclass(frozen=True)
class Run:
    """Beats to send, and how the two sides behave meanwhile. Clocks count from the run's start."""

    beats: Array
    due: int
    """The run ends `quiet` clocks after so many beats have come out."""
    offer: Array
    """Repeating flags: whether a new beat may be offered on this clock."""
    take: Array
    """Repeating flags: whether the output is ready."""
    patience: int
    """More clocks without a transfer are a hang."""
    quiet: int = 0
    lazy: bool = False
    """Whether ready waits for valid."""
    reset_at: int = -1
    """The run ends instead with `rst` high on this one clock."""


@dataclass(frozen=True)
class Trace:
    taken_at: Array
    """The clock of each input transfer."""
    given_at: Array
    beats: Array
    clocks: int
    fault: str = ""
    """A breach of the protocol, which ends the simulation."""


class Simulator(Protocol):
    def play(self, runs: Sequence[Run], waveform: Path | None = None) -> Iterable[Trace]:
        """From power-up and one clock of reset, play the runs until one has a fault."""


class Player:
    """Plays a run, clock by clock, for the simulators that Python drives. `driver.cpp` does the same."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._offer, self._take = run.offer.tolist(), run.take.tolist()
        self._taken_at: list[int] = []
        self._given_at: list[int] = []
        self._beats: list[int] = []
        self._stalled: int | None = None
        self._moved_at = 0
        self.clock = 0
        self.fault = ""

    @property
    def sent(self) -> int:
        return len(self._taken_at)

    @property
    def offer(self) -> bool:
        return bool(self._offer[self.clock % len(self._offer)])

    @property
    def take(self) -> bool:
        return bool(self._take[self.clock % len(self._take)]) and not (
            self._run.lazy and self._stalled is None
        )

    @property
    def reset(self) -> bool:
        return self.clock == self._run.reset_at

    def step(self, taken: bool, output: int | None, ready: bool) -> bool:
        """Note the ports at a clock edge, with None for no valid output. Returns whether to go on."""
        run, clock = self._run, self.clock
        self.clock += 1
        if clock == run.reset_at:
            return False
        if self._stalled not in (None, output):
            self.fault = UNSTEADY
        self._stalled = None if ready else output
        if taken:
            self._taken_at.append(clock)
            self._moved_at = clock
        if output is not None and ready:
            self._given_at.append(clock)
            self._beats.append(output)
            self._moved_at = clock
        if self.fault or len(self._beats) > run.due:
            return False
        if run.reset_at >= 0:
            return True
        if self.sent == len(run.beats) and len(self._beats) == run.due and output is None:
            return clock - self._moved_at < run.quiet
        if clock - self._moved_at > run.patience:
            self.fault = HANG
        return not self.fault

    def trace(self) -> Trace:
        taken_at, given_at, beats = (
            np.array(values, dtype=np.int64) for values in (self._taken_at, self._given_at, self._beats)
        )
        return Trace(taken_at, given_at, beats, self.clock, self.fault)
