"""A component as a netlist, with the names of its signals and the ports of its units.

Amaranth's own export goes through Yosys, whose Verilog mixes operand widths, holds X constants and
loses most names. Amaranth's netlist already has exact widths, so this file and `cells` read it
directly. That interface is private to Amaranth 0.5, and no other file touches it.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from amaranth.hdl import Fragment, Signal, Value, _ir, _mem, _nir
from amaranth.lib import data, wiring

from .cases import join_planes
from .cells import Cells
from .graph import Netlist, Node, Path, bits_of
from .simplify import resolve, simplify


def lower(design: Any, inner: Any = None) -> Netlist:
    """The logic that a component's outputs depend on. Its only unit, if `inner`, becomes the top."""
    netlist = _Lowering(design, inner).netlist()
    simplify(netlist)
    return netlist


class _Emitter(_ir.NetlistEmitter):
    def emit_signal_fields(self) -> None:
        """They serve only Amaranth's waveforms."""


def _name(signal: Any) -> str:
    """Amaranth joins the parts of a port's name with two underscores, and says `$signal` for no name."""
    return str(signal.name).replace("__", "_").removeprefix("$signal")


def _fields(name: str, shape: Any, start: int, width: int) -> Iterator[tuple[str, int, int]]:
    """The name, first bit and width of each field of a struct, or of anything else as a whole."""
    if isinstance(shape, data.StructLayout):
        for key, field in shape:
            yield from _fields(f"{name}_{key}", field.shape, start + field.offset, field.width)
    elif width:
        yield name, start, width


class _Lowering:
    def __init__(self, design: Any, inner: Any) -> None:
        flat = {"_".join(map(str, keys)): Value.cast(x) for keys, _, x in design.signature.flatten(design)}
        self.ports = ports = {name: (signal, None) for name, signal in flat.items() if len(signal)}
        self.design = Fragment.get(design, None).prepare(ports=ports, hierarchy=("top",))
        self.source = _nir.Netlist()
        self.emitter = _Emitter(self.source, self.design)
        self.emitter.emit_fragment(self.design.fragment, None)
        self.cells = Cells(self.source)
        self.paths: list[Path] = [module.name[1 if inner is None else 2 :] for module in self.source.modules]
        self.pins: dict[Path, dict[int, str]] = {}
        self.summaries: dict[Path, str] = {}
        self.registers: dict[int, str] = {}
        self.ranks: dict[int, int] = {}
        """For each node that carries a signal, the signal's serial number."""
        self.named: set[int] = set()
        """The serial numbers of the signals that need no further name."""

    def netlist(self) -> Netlist:
        source, cells, ports = self.source, self.cells, {}
        for fragment, module in self.emitter.fragment_module_idx.items():
            if isinstance(fragment, _mem.MemoryInstance):
                self.pass_over_ports(fragment)
            elif unit := next((x for x in fragment.origins or () if isinstance(x, wiring.Component)), None):
                self.name_ports(unit, self.paths[module])
        for signal in self.emitter.drivers:
            if signal.duid not in self.named and signal.name:
                self.carry(signal, _name(signal), 0, len(signal))
        wires = list(cells.nodes.values())
        for wire in wires:
            wire.inputs = [source.resolve_value(wire.inputs[0])]
        for cell in source.cells:
            cell.resolve_nets(source)
        for name, (start, width) in source.top.ports_i.items():
            ports[name] = (False, cells.add(Node("input", 0, width, [], name)))
            cells.same.update(zip(range(start, start + width), ports[name][1], strict=True))
        cells.convert()
        for index, name in self.registers.items():
            cells.nodes[index].name = name
        for node in cells.nodes.values():
            node.inputs = [resolve(cells.same, bits) for bits in node.inputs]
        for wire in wires:
            if wire.attributes.get("table"):
                join_planes(wire, cells.nodes, cells.add)
        ports |= {name: (True, resolve(cells.same, bits)) for name, bits in source.top.ports_o.items()}
        ports = {name: ports[name] for name in ("clk", "rst", *self.ports) if name in ports}
        order = sorted(cells.nodes, key=lambda index: self.ranks.get(index, float("inf")))
        return Netlist(self.paths, {at: cells.nodes[at] for at in order}, ports, self.pins, self.summaries)

    def pass_over_ports(self, memory: Any) -> None:
        """A memory's address, data and enable read best where it is used."""
        for port in (*memory._read_ports, *memory._write_ports):
            self.named.update(x.duid for x in (port._addr, port._data, port._en) if isinstance(x, Signal))

    def name_ports(self, unit: Any, path: Path) -> None:
        self.summaries[path] = (type(unit).__doc__ or "").strip().partition("\n\n")[0]
        pins = self.pins.setdefault(path, {})
        for keys, member, value in unit.signature.flatten(unit):
            signal = Value.cast(value)
            if not isinstance(signal, Signal) or signal.duid in self.named:
                continue
            self.named.add(signal.duid)
            for name, start, width in _fields("_".join(map(str, keys)), member.shape, 0, len(signal)):
                if path and (index := self.carry(signal, name, start, width, path)):
                    pins[index] = name

    def carry(self, signal: Any, name: str, start: int, width: int, unit: Path | None = None) -> int:
        """The register or a new wire for these bits of a signal, or 0 if it has not just one driver."""
        drivers = list(self.emitter.drivers.get(signal, {}).values())
        if len(drivers) != 1 or not width:
            return 0
        module, connections = drivers[0].module_idx, self.source.connections
        if unit and unit != self.paths[module]:
            name = f"{unit[-1]}_{name}"
        nets = self.source.signals[signal][start : start + width]
        drive = [connections[net] for net in nets]
        if drivers[0].domain is not None and width == len(signal):
            index = int(drive[0]) >> 16
            self.registers[index] = name
        else:
            if drivers[0].domain is not None:
                self.registers.setdefault(drive[0] >> 16, _name(signal))
            self.cells.origin = signal.src_loc
            wire = Node("wire", module, width, [tuple(drive)], name, attributes=signal.attrs)
            index = self.cells.add(wire)[0] >> 16
            # Whatever reads the signal now reads the wire.
            connections.update(zip(nets, map(_nir.Net, bits_of(index, width)), strict=True))
        self.ranks[index] = signal.duid
        return index
