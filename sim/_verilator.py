"""Runs Verilog under Verilator, with a C++ driver: the fastest, and any version from 5.0 will do."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
from collections.abc import Mapping, Sequence
from importlib.resources import files
from pathlib import Path

import numpy as np

from ..model.errors import ToolError
from ..model.field import Array
from ._run import HANG, UNSTEADY, Run, Trace

# Verilator's own library takes longer to compile than a small core, so a process does that once.
_library: dict[tuple[str | None, bool], dict[str, bytes]] = {}


def _compiler() -> str | None:
    return next(filter(shutil.which, (os.environ.get("CXX", ""), "g++", "clang++", "c++")), None)


def missing() -> str:
    """What to install, if anything."""
    if not shutil.which("verilator"):
        return (
            "Verilator is not installed: `apt install verilator`, `brew install verilator` "
            "or `conda install -c conda-forge verilator`"
        )
    version = subprocess.run(["verilator", "--version"], capture_output=True).stdout
    if re.match(rb"Verilator [34]\.", version):
        return "Verilator 5 or later is needed: `conda install -c conda-forge verilator`"
    if not (_compiler() and shutil.which("make")):
        return "Verilator needs make and a C++ compiler: `apt install make g++`"
    return ""


class VerilatorSimulator:
    """`optimise` is the C++ compiler's level: 0 builds soonest, and 1 runs several times faster."""

    def __init__(
        self, verilog: str, top: str, folder: Path, ports: Mapping[str, int], optimise: int = 1
    ) -> None:
        self._top, self._folder, self._ports, self._optimise = top, folder, ports, optimise
        self.arguments: list[str] = []
        """Plusargs for the Verilog."""
        (folder / "dut.v").write_text(verilog)

    def play(self, runs: Sequence[Run], waveform: Path | None = None) -> list[Trace]:
        script: list[Array] = []
        for run in runs:
            script.append(np.array([run.due, run.patience, run.quiet, run.lazy, run.reset_at]))
            for array in (run.beats, run.offer, run.take):
                script += [np.array([len(array)]), array]
        program = self._build(trace=waveform is not None)
        answer = self._call(
            str(program), *self.arguments, data=np.concatenate(script, dtype=np.int64).tobytes()
        )
        numbers, traces = np.frombuffer(answer, np.int64), []
        while len(numbers):
            (clocks, fault), numbers, arrays = numbers[:2].tolist(), numbers[2:], []
            for _ in range(3):
                arrays.append(numbers[1 : 1 + numbers[0]])
                numbers = numbers[1 + numbers[0] :]
            traces.append(Trace(arrays[0], arrays[1], arrays[2], clocks, ("", HANG, UNSTEADY)[fault]))
        if waveform:
            shutil.move(self._folder / "waveform.vcd", waveform)
        return traces

    def _build(self, trace: bool) -> Path:
        build = self._folder / ("traced" if trace else "plain")
        if (build / "Vdut").exists():
            return build / "Vdut"
        pins = {"USER": "s_axis_tuser", "DEST": "s_axis_tdest"}
        defines = " ".join(f"-DHAS_{name}={int(port in self._ports)}" for name, port in pins.items())
        flags = f"--cc --exe --prefix Vdut --top-module {self._top} --Mdir {build.name} -Wno-fatal -Wno-lint"
        flags += " --x-assign unique --output-split 100000 --output-split-cfuncs 500" + " --trace" * trace
        self._call("verilator", *flags.split(), "-CFLAGS", defines, "dut.v")
        # As a file of its own, the driver would cost one more pass over Verilator's headers.
        with open(build / "Vdut.cpp", "ab") as model:
            model.write((files(__package__) / "driver.cpp").read_bytes())
        library = _library.setdefault((shutil.which("verilator"), trace), {})
        for name, content in library.items():
            (build / name).write_bytes(content)
        self._call(
            *("make", "-s", "-C", build.name, "-f", "Vdut.mk", f"-j{os.cpu_count() or 1}"),
            *(f"CXX={_compiler()}", f"LINK={_compiler()}", "AR=ar", "OPT_GLOBAL=-O0"),
            "CURDIR=.",  # Verilator refuses a folder with a space in its name, needlessly here.
            f"OPT_FAST=-O{0 if trace else self._optimise}",
        )
        library.update((path.name, path.read_bytes()) for path in build.glob("verilated*.o"))
        return build / "Vdut"

    def _call(self, *command: str, data: bytes = b"") -> bytes:
        try:
            done = subprocess.run(command, cwd=self._folder, input=data, capture_output=True)
        except OSError as error:
            raise ToolError(f"cannot run {command[0]}: {error.strerror}; try another --sim") from None
        if done.returncode:
            detail = done.stderr.decode(errors="replace").strip()[-1500:]
            raise ToolError(
                f"{Path(command[0]).name} failed with status {done.returncode}; use Verilator 5 or later, "
                f"or another --sim. {detail}"
            )
        return done.stdout
