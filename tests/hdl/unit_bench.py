"""Drives one unit in Amaranth's simulator, a clock at a time."""

from collections import defaultdict

import numpy as np
from amaranth.sim import Simulator

import agcodec
from agcodec.hdl.previous.arithmetic import Arithmetic
from agcodec.hdl.previous.logic import Logic


def describe(spec):
    return agcodec.load(spec)._description


def packed(field, elements):
    return Arithmetic(Logic(), field).pack(elements)


def random_words(code, count, seed=0):
    return code.field.array(np.random.default_rng(seed).integers(code.field.q, size=(code.n, count)))


def error_words(code, count, seed=0):
    """Words of t errors: packed into the first fibres, along one y, and then at random."""
    rng, t = np.random.default_rng(seed), (code.d - 1) // 2
    orders = [np.argsort(code.points.x, kind="stable"), np.argsort(code.points.y, kind="stable")[::-1]]
    words = code.field.zeros(code.n, count)
    for word in range(count):
        order = orders[word] if word < len(orders) else rng.permutation(code.n)
        words[order[:t], word] = rng.integers(1, code.field.q, size=t)
    return words


def run_unit(unit, inputs, words, period, latency, outputs=("o",), mode=0):
    """Write `inputs[port] = (line, index, values[cell, word])`, then start a word each period.

    Returns {port: {(word, line, index): (value, clock after the word's start)}} and the clocks of `done`.
    """
    script, first = defaultdict(list), 0
    for port, (line, index, values) in inputs.items():
        cells = [
            {"word": word, "line": int(j), "index": int(i), "value": int(value), "valid": 1}
            for word in range(words)
            for j, i, value in zip(line, index, values[:, word], strict=True)
        ]
        for clock, cell in enumerate(cells):
            script[clock].append((port, cell))
        first = max(first, len(cells))
    seen, done = {port: {} for port in outputs}, []

    async def bench(ctx):
        if hasattr(unit, "mode"):
            ctx.set(unit.mode, mode)
        for clock in range(first + words * period + latency + 4):
            for port in inputs:
                ctx.set(getattr(unit, port), dict(script[clock]).get(port, {"valid": 0}))
            ctx.set(unit.start, clock in range(first, first + words * period, period))
            for port in outputs:
                cell = ctx.get(getattr(unit, port))
                if cell.valid:
                    key = cell.word, cell.line, cell.index
                    assert key not in seen[port]
                    seen[port][key] = cell.value, clock - first - cell.word * period
            if ctx.get(unit.done):
                done.append(clock - first - len(done) * period)
            await ctx.tick()

    simulator = Simulator(unit)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    return seen, done


def expected_cells(schedule, values):
    """What `run_unit` should see at a port, from the plan's schedule and values[cell, word]."""
    return {
        (word, int(j), int(i)): (int(value), int(clock))
        for word in range(values.shape[1])
        for j, i, clock, value in zip(
            schedule.line, schedule.index, schedule.clock, values[:, word], strict=True
        )
    }
