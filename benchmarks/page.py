"""The manual's performance page, from stored results."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any

from .measure import FLOW
from .rows import FOLDS, GENERATIONS, MODEL, TARGETS, Core
from .store import Store

_STALE = " †"

_OPEN_CORES = """\
For scale, these are the best open Reed-Solomon cores that we found. They went through the same flow once, and
`make bench` does not repeat that. We found no open core for the other families.

| Core | LUT4 | Block RAM | MHz | Note |
|---|--:|--:|--:|---|
| (255,239) decoder | 2,314 | 1 | 175 | dshekhalev/FEC, with its buffer moved to block RAM |
| (255,239) encoder | 178 | 0 | 269 | no back-pressure |
| (255,223) decoder | 4,131 | 1 | 152 | |"""

_RUNNING = """\
<!-- not run: takes hours -->
```sh
make bench                                      # every row
make bench ROWS="rs-g709-decoder-1 model"       # some rows; `--list` names them, and patterns work
make bench ROWS="--time-limit 600 'hermitian-512-*'"
```

Results are kept in `.bench/`, and the page is rewritten from all that are there. A core is synthesized again
only if its Verilog or a tool's version has changed, or with `--fresh`. If placing and routing pass the time
limit (an hour, unless given), the row gets its packed counts and no clock."""


def page(store: Store) -> str:
    parts = [
        "# Performance",
        "`make bench` measures these figures and writes this page. The FPGA figures come from place and "
        "route; nothing has run on a physical board.",
        "## Cores",
        _targets(store),
        _OPEN_CORES,
        "## Area against rate",
        _folds(store),
        "## Area by unit",
        "Yosys's counts, before packing adds cells to carry chains.",
        _units(store),
        "## Generating Verilog",
        _generations(store),
        "## The model",
        _model(store),
        "## Method",
        _method(store),
        "## Running the benchmark",
        _RUNNING,
    ]
    if any(_STALE in part for part in parts):
        parts.insert(2, "† marks a figure that was measured before the last change to the source.")
    return "\n\n".join(parts) + "\n"


def _targets(store: Store) -> str:
    rows = []
    for row in TARGETS:
        result = store.get(row.name)
        head = [_label(row, result), str(row.fold)]
        if not result or "error" in result:
            rows.append([*head, *[""] * 6, _absent(result)])
            continue
        mhz = result["mhz"]
        misses = [
            name
            for name, missed in [
                ("LUT4", result["luts"] > row.luts),
                ("block RAM", result["block_rams"] > row.block_rams),
                ("MHz", mhz is not None and mhz < row.mhz),
            ]
            if missed
        ]
        verdict = f"misses {', '.join(misses)}" if misses else "area met" if mhz is None else "met"
        rows.append(
            [
                *head,
                f"{result['luts']:,} (≤ {row.luts:,})",
                f"{result['flip_flops']:,}",
                f"{result['block_rams']} (≤ {row.block_rams})",
                f"{'unmeasured' if mhz is None else f'{mhz:.1f}'} (≥ {row.mhz})",
                "" if mhz is None else f"{result['mbps']:,.0f}",
                f"{result['latency_clocks']:,}",
                verdict if mhz else f"{verdict}; {result['no_timing']}",
            ]
        )
    head = ["Core", "Clocks a symbol", "LUT4", "Flip-flops", "Block RAM", "MHz", "Mb/s", "Latency", "Target"]
    return "Targets are in brackets. Mb/s counts message bits, and latency is in clocks.\n\n" + _table(
        head, rows
    )


def _folds(store: Store) -> str:
    rows, luts = [], {}
    for row in FOLDS:
        result = store.get(row.name)
        head = [_label(row, result), str(row.fold)]
        if not result or "error" in result:
            rows.append([*head, *[""] * 4, _absent(result)])
            continue
        luts[row] = result["luts"]
        counts = [f"{result[key]:,}" for key in ("clocks_per_word", "luts", "flip_flops", "block_rams")]
        target = f"≤ {row.luts:,} LUT4: {_met(result['luts'] <= row.luts)}" if row.luts else ""
        rows.append([*head, *counts, target])
    rises = [
        f"`{a.code}` from {a.fold} to {b.fold}"
        for a, b in pairwise(luts)
        if a.code == b.code and luts[b] > luts[a]
    ]
    if rises:
        trend = f"is missed: {'; '.join(rises)}"
    else:
        trend = "is met" if len(luts) == len(FOLDS) else "awaits the missing rows"
    head = ["Core", "Clocks a symbol", "Clocks a word", "LUT4", "Flip-flops", "Block RAM", "Target"]
    return (
        f"Counts after packing, by `--clocks-per-symbol`.\n\n{_table(head, rows)}\n\n"
        f"The target that LUT4 never rise with the clocks a symbol {trend}."
    )


def _units(store: Store) -> str:
    def rows() -> Iterator[list[str]]:
        for row in TARGETS:
            result = store.get(row.name)
            if result and "units" in result and not row.placer:
                units = sorted(result["units"].items(), key=lambda item: -item[1]["luts"])
                split = (
                    f"`{name}` {area['luts']:,}" for name, area in units if "." not in name and area["luts"]
                )
                yield [_label(row, result), ", ".join(split)]

    return _table(["Core", "LUT4"], rows())


def _generations(store: Store) -> str:
    rows, machines = [], set()
    for row in GENERATIONS:
        result = store.get(row.name)
        label = f"`{row.code}`" + _STALE * bool(result and result["stale"])
        if not result or "error" in result:
            rows.append([label, "", "", _absent(result)])
            continue
        machines.add(result["machine"])
        memory = f"{result['gigabytes']:.2f}" + (f" (< {row.gigabytes})" if row.gigabytes else "")
        met = result["seconds"] < row.seconds and (not row.gigabytes or result["gigabytes"] < row.gigabytes)
        rows.append([label, f"{result['seconds']:.1f} (< {row.seconds})", memory, _met(met)])
    where = f", on {' and '.join(sorted(machines))}" if machines else ""
    table = _table(["Code", "Seconds", "Peak GB", "Target"], rows)
    return f"One run of `agcodec generate CODE -o DIR`, for the encoder and the decoder{where}.\n\n{table}"


def _model(store: Store) -> str:
    result = store.get(MODEL)
    if not result or "error" in result:
        return _absent(result).capitalize() + "."
    return str(result["markdown"].strip() + _STALE * result["stale"])


def _method(store: Store) -> str:
    results = (store.get(row.name) or {} for row in (*TARGETS, *FOLDS))
    tools = sorted({item for result in results for item in result.get("tools", {}).items()})
    versions = ", ".join(f"`yowasp-{tool}` {version}" for tool, version in tools) or "none yet"
    return (
        "Each core is the generated Verilog, with its AXI4-Stream ports and default options, measured as by\n"
        f"[`agcodec synth`](synthesis.md) on the {FLOW.part}.\n\n"
        f"- Synthesis: `{FLOW.synthesis}`.\n"
        f"- Place and route: `{FLOW.nextpnr} {' '.join(FLOW.arguments)}`, once, with the "
        "default placer unless a row names another.\n"
        "- LUT4 is nextpnr's count of `TRELLIS_COMB`, which takes in carry chains and LUT RAM.\n"
        "- MHz covers the paths from register to register, and not those to and from the pins.\n"
        f"- Tool versions: {versions}."
    )


def _label(row: Core, result: dict[str, Any] | None) -> str:
    placer = f", `--placer {row.placer}`" if row.placer else ""
    return f"`{row.code}` {row.kind}{placer}" + _STALE * bool(result and result["stale"])


def _absent(result: dict[str, Any] | None) -> str:
    return (
        f"not measured: {' '.join(result['error'].replace('|', '/').split())}" if result else "not measured"
    )


def _met(met: bool) -> str:
    return "met" if met else "missed"


def _table(head: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Text in the first and last columns, and numbers between them."""
    rule = ["---", *["--:"] * (len(head) - 2), "---"]
    return "\n".join(f"| {' | '.join(row)} |" for row in (head, rule, *rows))
