"""Changes to a netlist for targets that differ from an FPGA with an active-high reset."""

from __future__ import annotations

from .netlist import Netlist, Node, bits_of, constant


def drop_initial_values(netlist: Netlist) -> None:
    """Registers and RAMs power up unknown. ROMs keep their contents."""
    for node in netlist.nodes.values():
        if node.op in ("reg", "read") or (node.op == "memory" and node.inputs):
            node.init = ()


def reset_every_register(netlist: Netlist) -> None:
    _, reset = netlist.ports["rst"]
    for node in list(netlist.nodes.values()):
        if node.op == "reg":
            source = netlist.nodes.get(node.inputs[0][0] >> 16)
            if not (source and source.op == "mux" and source.inputs[2] == reset):
                operands = [constant(node.init[0], node.width), node.inputs[0], reset]
                node.inputs[0] = netlist.add(Node("mux", node.module, node.width, operands))


def roms_as_logic(netlist: Netlist) -> None:
    nodes = netlist.nodes
    roms = {index: node for index, node in nodes.items() if node.op == "memory" and not node.inputs}
    for index, node in list(nodes.items()):
        if node.op in ("read", "lookup") and (rom := roms.get(node.inputs[0][0] >> 16)):
            row = Node("table", node.module, node.width, [node.inputs[1]], rom.name, rom.init)
            if node.op == "lookup":
                nodes[index] = row
                continue
            _, _, enable, clock = node.inputs
            data = netlist.add(row)
            if enable != (1,):
                data = netlist.add(
                    Node("mux", node.module, node.width, [data, bits_of(index, node.width), enable])
                )
            node.op, node.inputs = "reg", [data, clock]
    for index in roms:
        del nodes[index]


def use_axi_clock_and_reset(netlist: Netlist) -> None:
    """The ports become `aclk` and `aresetn`. The units keep their `clk` and active-high `rst`."""
    ports = {}
    for old, new, op in (("clk", "aclk", "wire"), ("rst", "aresetn", "~")):
        _, (bit,) = netlist.ports.pop(old)
        ports[new] = (False, netlist.add(Node("input", 0, 1, [], new)))
        netlist.nodes[bit >> 16] = Node(op, 0, 1, [ports[new][1]], old)
    netlist.ports = ports | netlist.ports
