"""A core in a simulator, checked against the model and against its promised timing."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..hdl.options import CoreOptions
from ..model.code import Code
from ..model.errors import ToolError
from ..model.field import Array
from . import _icarus, _verilator
from ._contract import DATA, USER, Contract
from ._run import Simulator, Trace
from ._scoreboard import Mismatch, agreement, compare, locate
from ._stimulus import Case, Stimulus

SIMULATORS = ("amaranth", "icarus", "verilator")
# A simulation starts afresh after about this many beats, which bounds memory.
_BATCH_BEATS = 1 << 21


def choose_simulator(name: str | None) -> str:
    """The one named, if it is installed; by default the fastest that is."""
    missing = {"verilator": _verilator.missing, "icarus": _icarus.missing}
    if name is None:
        return next((name for name, reason in missing.items() if not reason()), "amaranth")
    if name in missing and (reason := missing[name]()):
        raise ToolError(f"{reason}; --sim amaranth needs nothing more")
    return name


def default_words(code: Code, sim: str | None) -> int:
    """Short words are cheap, so they come in greater numbers. Verilator's take about as long as its build."""
    symbols = 1 << 19 if sim == "verilator" else 1 << 15
    return min(max(symbols // code.n, 128), 4096)


@dataclass
class Report:
    """What has passed so far. The words of a run that a reset cuts short count in `cases` alone."""

    cases: Counter[str] = field(default_factory=Counter)
    """Words sent, by kind of case."""
    corrected: int = 0
    failed: int = 0
    malformed: int = 0
    most_errors: int = 0
    resets: int = 0
    clocks: int = 0
    clocks_per_word: float | None = None
    latency: int | None = None

    @property
    def words(self) -> int:
        return self.cases.total()

    def count(self, status: Array) -> None:
        """Add words with these values of `tuser`."""
        self.failed += int((status & 1).sum())
        self.malformed += int((status >> 1 & 1).sum())
        self.corrected += int((status >> 2 != 0).sum())
        self.most_errors = max(self.most_errors, int(status.max(initial=0)) >> 2)


class Bench:
    """`core` or `verilog` (with the top module `dut`) stands in for what the options would build."""

    def __init__(
        self,
        code: Code,
        kind: str,
        options: CoreOptions | None = None,
        sim: str | None = None,
        *,
        core: Any = None,
        verilog: str | None = None,
        optimise: int = 1,
    ) -> None:
        self.contract = Contract(code, kind, options or CoreOptions())
        self.sim = choose_simulator(sim)
        self.core = self.contract.options.build(code, kind) if core is None else core
        self.report = Report()
        self.waveform: Path | None = None
        """Where a mismatch leaves its waveform."""
        self.verilog, self._optimise = verilog, optimise
        self._folder = TemporaryDirectory(prefix="agcodec-")

    def __enter__(self) -> Bench:
        return self

    def __exit__(self, *_: object) -> None:
        self._folder.cleanup()

    @cached_property
    def simulator(self) -> Simulator:
        from ..hdl.export.verilog import emit
        from ._amaranth import AmaranthSimulator

        if self.sim == "amaranth":
            return AmaranthSimulator(self.core)
        verilog, folder = self.verilog or emit(self.core, "dut"), Path(self._folder.name)
        if self.sim == "icarus":
            return _icarus.IcarusSimulator(verilog, "dut", folder)
        return _verilator.VerilatorSimulator(verilog, "dut", folder, self.contract.ports, self._optimise)

    def stimulus(self, seed: int = 0) -> Stimulus:
        return Stimulus(self.contract, self.core.clocks_per_word, self.core.latency, seed)

    def verify(
        self, words: int | None = None, seed: int = 0, advance: Callable[[int], object] = int
    ) -> Report:
        """Play the standard stimulus. Raises `Mismatch`."""
        words = words or default_words(self.contract.code, self.sim)
        for batch in _batches(self.stimulus(seed).standard(words)):
            self.play(batch, advance)
        return self.report

    def send(
        self,
        words: ArrayLike,
        erased: ArrayLike | None = None,
        decode: bool | None = None,
        stalls: bool = True,
        seed: int = 0,
    ) -> tuple[Array, Array]:
        """The core's symbols and `tuser` for whole words, which must also be the model's."""
        decode = self.contract.directions[0] if decode is None else decode
        rows = self.contract.beats(words, erased, decode).reshape(-1, self.contract.length_in(decode))
        stimulus = self.stimulus(seed)
        (trace,) = self.play([(stimulus.stalled if stalls else stimulus.back_to_back)(list(rows))])
        beats = trace.beats.reshape(len(rows), -1)
        return beats & DATA, beats[:, -1] >> USER

    def play(self, cases: Sequence[Case], advance: Callable[[int], object] = int) -> list[Trace]:
        traces: list[Trace] = []
        for case, trace in zip(cases, self.simulator.play([case.run for case in cases]), strict=True):
            traces.append(trace)
            try:
                self._check(case, trace)
            except Mismatch as mismatch:
                if self.waveform:
                    self._record(cases[: len(traces)], trace, self.waveform)
                raise Mismatch(f"{mismatch} (during: {case.name})") from None
            advance(len(case.expected.starts))
        return traces

    def _record(self, cases: Sequence[Case], trace: Trace, waveform: Path) -> None:
        """A waveform that ends just after the fault, and starts as late as still shows it."""
        runs, expected = [case.run for case in cases], cases[-1].expected
        right = agreement(expected, trace.beats)
        if right < len(trace.beats):
            runs[-1] = replace(runs[-1], reset_at=int(trace.given_at[right]) + 4)
        count = 1
        while count < len(runs):
            *_, again = self.simulator.play(runs[-count:])
            if again.fault == trace.fault and np.array_equal(
                again.beats[: right + 1], trace.beats[: right + 1]
            ):
                break
            count *= 2
        list(self.simulator.play(runs[-count:], waveform))

    def _check(self, case: Case, trace: Trace) -> None:
        report, expected = self.report, case.expected
        compare(expected, trace.beats, report.words)
        if trace.fault:
            where = locate(expected, len(trace.beats), report.words)
            raise Mismatch(f"{where}: {trace.fault} on clock {report.clocks + trace.clocks}")
        if case.timed:
            self._check_timing(case, trace)
        report.cases[case.name] += len(expected.starts)
        report.clocks += trace.clocks
        if case.run.reset_at < 0:
            report.count(expected.status)
        else:
            report.resets += 1

    def _check_timing(self, case: Case, trace: Trace) -> None:
        report, core, starts = self.report, self.core, trace.given_at[case.expected.starts]
        latency = int(starts[0] - trace.taken_at[0])
        report.latency = max(report.latency or 0, latency)
        if latency > core.latency:
            raise Mismatch(f"word {report.words}: the latency is {latency} clocks, promised {core.latency}")
        # The first words may pass faster or slower, while buffers fill.
        span = (len(starts) - 1) * 2 // 3
        # Several pipelines give their words in bursts, so only whole rounds show the rate.
        plan = getattr(core, "_plan", None)
        plan = plan if hasattr(plan, "copies") else None
        span -= span % (plan.copies if plan else 1)
        if span:
            clocks = int(starts[-1] - starts[-span - 1])
            if plan and plan.period < plan.copies * max(plan.inputs, plan.outputs) and plan.copies > 1:
                # Pipelines that outrun the ports now and then sit out a period, at no cost in rate.
                taken = trace.taken_at[:: plan.inputs]
                clocks = max(clocks - plan.period, int(taken[-1] - taken[-span - 1]), span * plan.outputs)
            rate = clocks / span
            report.clocks_per_word = max(report.clocks_per_word or 0, rate)
            if rate > core.clocks_per_word:
                raise Mismatch(
                    f"from word {report.words}: a word takes {rate:g} clocks, promised {core.clocks_per_word}"
                )


def _batches(cases: Iterable[Case]) -> Iterator[list[Case]]:
    batch: list[Case] = []
    beats = 0
    for case in cases:
        batch.append(case)
        beats += len(case.run.beats)
        if beats >= _BATCH_BEATS and case.run.reset_at < 0:
            yield batch
            batch, beats = [], 0
    if batch:
        yield batch
