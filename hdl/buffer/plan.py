"""When a buffer may begin to read a word, and how many words it must hold. Plain Python."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...model.field import Array, Field
from ..block import Block, Schedule, check_rate
from ..target import bits, ceil_div, power_of_two, ram_cost, timer_spans
from .layout import Addressing, Layout

_RELEASE_LATENCY = 2
"""From the beat that releases a word to the first clock on which a read of it is issued."""
_RAM_LATENCY = 2
_MOST_SLOTS_FREED_AT_ONCE = 16
"""A longer count of vacant slots is too slow to follow the sink's `ready` on the same clock."""
_LEAST_FAR_INTERVAL = 4096
"""A core with so long a word has clocks to spare, and may be so large that its units lie a clock apart."""
_FEWEST_SPREAD_RAMS = 8
LONGEST_LEAD = 5
"""The most clocks from the claim of a buffer of one source to its first beat."""


@dataclass(frozen=True, eq=False)
class StorePlan:
    """The part of a buffer that holds the words of one source."""

    source: Schedule
    layout: Layout
    addressing: Addressing | None
    """None if no cell is kept, and only the source's context or its time matters."""
    slots: int
    """The words that it holds."""
    release: int
    """The beat of the source after which reading may reach the beat `needed_from`."""
    needed_from: int
    follows: bool
    """Whether reading stays `release` beats behind a source that may pause."""
    wait: int
    """The clocks by which the release is put off, so that a late source causes no gap."""
    spacing: int
    """For the same reason, the least clocks between the starts of two words; or 0."""
    awaited: bool
    """Whether the last beat to be read may have to wait for the source's context."""
    frees_late: bool
    claims_late: bool
    """Whether a freed slot, and a claimed one, reach the count of the vacant ones through a register."""

    @property
    def cost(self) -> tuple[float, int]:
        context = sum(self.source.context.values())
        luts = 8 + 4 * bits(self.slots) + (ram_cost(self.slots, context)[0] if context else 0)
        luts += self.awaited * (3 + 2 * bits(self.slots))
        luts += sum(3 + 1.6 * bits(span) for span in timer_spans(self.wait, self.source.beats))
        luts += 3 + 1.6 * bits(self.spacing) if self.spacing else 0
        if self.addressing is None:
            return luts, 0
        memory, blocks = self.addressing.cost
        counters = bits(self.source.beats) * (4 if self.follows else 1.6)
        return luts + memory + counters + self.layout.multiplexer_luts, blocks


class Reading:
    """Stores that are read together, in one order.

    `early`: sources whose context is wanted with the first beat, not just with the last.
    `late`: sources that are not waited for until the first beat that has one of their cells.
    Reading still starts no sooner than lets it reach them without a pause, if no source pauses.
    `patient`: the last beat may wait for a steady source's context, as long as the rate allows.
    `not_before`: when the sink has room at the latest, if that can be after the cells are there.
    `spare`: words to hold beyond those that the schedule needs, of all sources or of each.
    `words`: how many claims the output makes for each word that comes in, as when that is a frame.
    """

    def __init__(
        self,
        sources: Mapping[str, Schedule],
        order: Array,
        interval: int,
        *,
        follow: bool = False,
        early: Collection[str] = (),
        late: Collection[str] = (),
        patient: bool = False,
        not_before: int = 0,
        spare: int | Mapping[str, int] = 0,
        words: int = 1,
    ) -> None:
        self.words = words
        self.order, self.beats = order, order.size // order.shape[-1]
        check_rate(self.beats, interval)
        layouts = {name: Layout.of(source.order, order, source.width) for name, source in sources.items()}
        needed = {
            name: int(layouts[name].reads.beat.min()) if name in late and layouts[name].size else 0
            for name in sources
        }
        follows = {
            name: follow and not source.steady and name not in late for name, source in sources.items()
        }
        releases = {
            name: self._release(source, layouts[name], needed[name], follows[name], name in early)
            for name, source in sources.items()
        }
        awaited = set()
        for name, source in sources.items():
            if patient and source.steady and name not in late:
                sooner = self._release(source, layouts[name], 0, False, name in early, interval - self.beats)
                if sooner < releases[name]:
                    releases[name] = sooner
                    awaited.add(name)
        self.ready = {
            name: int(source.clocks[releases[name]]) + _RELEASE_LATENCY - needed[name]
            for name, source in sources.items()
        }
        """For each source, from when on it lets the first beat be issued, and all others follow it."""
        waits, spacings = dict.fromkeys(sources, 0), dict.fromkeys(sources, 0)
        pacer = max((name for name in sources if not needed[name]), key=self.ready.__getitem__, default=None)
        if pacer and any(needed.values()):
            clocks, due = sources[pacer].clocks, max(self.ready.values()) - _RELEASE_LATENCY
            releases[pacer] = int(np.searchsorted(clocks, due, side="right")) - 1
            waits[pacer] = due - int(clocks[releases[pacer]])
            spacings[pacer] = interval if interval > self.beats else 0
            follows[pacer] &= releases[pacer] < len(clocks) - 1
        self.issued = max(*self.ready.values(), not_before + 1) + np.arange(self.beats)
        """For each beat, the clock on which the counters point at it."""
        self.issued += np.arange(words).repeat(self.beats // words) * (
            interval // words - self.beats // words
        )
        for name, source in sources.items():
            if follows[name]:
                behind = np.minimum(np.arange(self.beats) + releases[name], source.beats - 1)
                wait = source.clocks[behind] + _RELEASE_LATENCY - self.issued
                self.issued += np.maximum.accumulate(np.maximum(wait, 0))
            if name in awaited:
                self.issued[-1] = max(self.issued[-1], source.last + _RELEASE_LATENCY)
        spares = dict.fromkeys(sources, spare) if isinstance(spare, int) else spare
        self.stores = {}
        for name, source in sources.items():
            # A word gives up its place two clocks after its last beat is issued.
            held = self.issued[-1] + 2 - source.claim + spares.get(name, 0) * interval
            held += held > _MOST_SLOTS_FREED_AT_ONCE * interval
            slots = _slots(layouts[name], ceil_div(held, interval))
            addressing = layouts[name].addressing(slots) if layouts[name].size else None
            is_far = interval >= _LEAST_FAR_INTERVAL
            self.stores[name] = StorePlan(
                source,
                layouts[name],
                addressing,
                slots,
                releases[name],
                needed[name],
                follows[name],
                waits[name],
                spacings[name],
                name in awaited,
                slots > _MOST_SLOTS_FREED_AT_ONCE or (is_far and held < slots * interval),
                is_far,
            )

    def _release(
        self, source: Schedule, layout: Layout, needed: int, follows: bool, early: bool, pause: int = 0
    ) -> int:
        last = source.beats - 1
        if not layout.size or (early and source.context):
            return last
        written, read = layout.writes.beat, layout.reads.beat - needed
        if source.context or follows:
            written, read = np.append(written, last), np.append(read, self.beats - 1 - needed + pause)
        if follows:
            return int(np.clip((written - read).max(), 0, last))
        if not source.steady:
            return last
        beat = int(np.searchsorted(source.clocks, (source.clocks[written] - read).max()))
        # The last beat is marked already, and costs no comparison.
        return last if source.last - source.clocks[beat] < 2 else beat

    @property
    def lookup_latency(self) -> int:
        """A clock to find the addresses, unless the counters are those."""
        return int(any(s.addressing and not s.addressing.reads_by_counter for s in self.stores.values()))

    @property
    def is_spread(self) -> bool:
        """Whether its block RAMs lie so far apart that a read needs a further clock."""
        return self.block_rams >= _FEWEST_SPREAD_RAMS

    @property
    def registers_rams(self) -> bool:
        """Whether each RAM's output has a register, before a lane's cell is chosen among them."""
        return self.is_spread or any(store.layout.selects_on_read for store in self.stores.values())

    @property
    def latency(self) -> int:
        """From the clock that issues a beat to its cells."""
        return self.lookup_latency + _RAM_LATENCY + self.registers_rams

    @property
    def luts(self) -> float:
        return 6 + 1.6 * bits(self.beats) + sum(store.cost[0] for store in self.stores.values())

    @property
    def block_rams(self) -> int:
        return sum(store.cost[1] for store in self.stores.values())


def _slots(layout: Layout, needed: int) -> int:
    """A power of two is simpler to count, and mostly takes no more RAM."""
    rounded = power_of_two(needed)
    if not layout.size or rounded == needed:
        return rounded
    (luts, blocks), (more_luts, more_blocks) = (layout.addressing(slots).cost for slots in (needed, rounded))
    return needed if more_blocks > blocks + 1 or more_luts > luts + 20 else rounded


class BufferPlan(Block):
    """Gives the cells of its sources in a new order, as early as it can, and zero for any other cell.

    No cell may come from two sources. With `follow` it does not wait for the end of a word that
    may pause, and then pauses too. Otherwise its context holds on every beat.
    """

    def __init__(
        self,
        name: str,
        inputs: Mapping[str, Block],
        order: Array,
        interval: int,
        *,
        follow: bool = False,
        not_before: int = 0,
        spare: int = 0,
        words: int = 1,
    ) -> None:
        self.name, self.inputs = name, inputs
        sources = {port: block.output for port, block in inputs.items()}
        early = () if follow else sources
        self.reading = reading = Reading(
            sources,
            order,
            interval,
            follow=follow,
            early=early,
            not_before=not_before,
            spare=spare,
            words=words,
        )
        filled = [store for store in reading.stores.values() if store.addressing]
        self.merges = len(filled) > 1
        width = max(store.source.width for store in filled or reading.stores.values())
        self.output = Schedule(
            order,
            width,
            int(reading.issued[0]) - 1,
            reading.issued + reading.latency + self.merges,
            steady=not any(store.follows for store in reading.stores.values()),
            context={key: size for source in sources.values() for key, size in source.context.items()},
        )
        self.luts = reading.luts + self.merges * width * self.output.lanes
        self.block_rams = reading.block_rams

    def build(self) -> Any:
        from .unit import Buffer

        return Buffer(self)

    def summary(self) -> str:
        return f"{max(store.slots for store in self.reading.stores.values())} words"


@dataclass(frozen=True)
class Term:
    """One source in a sum. A cell that it does not have counts as zero."""

    source: Block
    subtract: bool = False
    decode: bool | None = None
    """In a codec, whether it counts when decoding or when encoding; None for both."""
    corrects: bool = False
    """Whether a failed word goes on without it."""


class SumPlan(BufferPlan):
    """A buffer whose sources may have the same cells, and which adds them."""

    def __init__(
        self, name: str, field: Field, terms: Mapping[str, Term], order: Array, interval: int
    ) -> None:
        super().__init__(name, {port: term.source for port, term in terms.items()}, order, interval)
        self.field, self.terms, self.output = field, terms, self.output.later(not self.merges)

    def build(self) -> Any:
        from .terms import Sum

        return Sum(self)


def arranged(name: str, source: Block, order: Array, interval: int, **options: Any) -> Block:
    """The source's cells in this order: the source itself if it has that, or else a buffer."""
    given = source.output.order
    if (given.size, given.shape[-1]) == (order.size, order.shape[-1]) and np.array_equal(
        given.ravel(), order.ravel()
    ):
        return source
    return BufferPlan(name, {"i": source}, order, interval, **options)
