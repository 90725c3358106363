"""From a core to Verilog."""
