"""A model of the ECP5's block RAM, for which Yosys ships an empty shell."""


def _bus(name, width):
    return ", ".join(f"{name}{bit}" for bit in reversed(range(width)))


_ROWS = [f"INITVAL_{row:02X}" for row in range(64)]

# As far as Yosys uses it for these cores: one clock, no output register, port A writes and port B
# reads, or the other way round. Reading a row while the other port writes it gives wrong data.
DP16KD = f"""
module DP16KD (
  input {_bus("DIA", 18)}, {_bus("ADA", 14)}, CEA, OCEA, CLKA, WEA, RSTA, {_bus("CSA", 3)},
  input {_bus("DIB", 18)}, {_bus("ADB", 14)}, CEB, OCEB, CLKB, WEB, RSTB, {_bus("CSB", 3)},
  output {_bus("DOA", 18)}, {_bus("DOB", 18)}
);
  parameter DATA_WIDTH_A = 18, DATA_WIDTH_B = 18, REGMODE_A = "", REGMODE_B = "", RESETMODE = "", GSR = "";
  parameter ASYNC_RESET_RELEASE = "", CSDECODE_A = "", CSDECODE_B = "", CLKAMUX = "", CLKBMUX = "";
  parameter WRITEMODE_A = "", WRITEMODE_B = "";
  parameter [319:0] {", ".join(f"{row} = 0" for row in _ROWS)};
  wire [20479:0] first = {{{", ".join(reversed(_ROWS))}}};
  wire [13:0] a = {{{_bus("ADA", 14)}}}, b = {{{_bus("ADB", 14)}}};
  wire [35:0] d = {{{_bus("DIB", 18)}, {_bus("DIA", 18)}}};
  reg [35:0] qa = 0, qb = 0;
  assign {{{_bus("DOA", 18)}}} = DATA_WIDTH_B == 36 ? qb[17:0] : qa[17:0];
  assign {{{_bus("DOB", 18)}}} = DATA_WIDTH_B == 36 ? qb[35:18] : qb[17:0];

  reg cells [0:18431];
  integer i;
  initial #1 for (i = 0; i < 18432; i = i + 1) cells[i] = first[i / 18 * 20 + i % 18];

  // Narrow ports skip every ninth bit; wide ones have byte enables in the low bits of the address.
  function integer at(input integer width, input integer address);
    at = width >= 9 ? address / (width / 9 * 8) * width : address / 8 * 9 + address % 8 / width * width;
  endfunction
  wire [31:0] at_a = at(DATA_WIDTH_A, a), at_b = at(DATA_WIDTH_B, b);
  wire write_a = CEA && WEA && (DATA_WIDTH_A < 18 || a[DATA_WIDTH_A / 18:0] != 0);
  wire write_b = CEB && WEB && (DATA_WIDTH_B < 18 || b[1:0] != 0);

  always @(posedge CLKA or posedge CLKB) begin
    for (i = 0; i < DATA_WIDTH_A; i = i + 1) begin
      if (write_a && (DATA_WIDTH_A < 18 || a[i / 9])) cells[at_a + i] <= d[i];
      if (CEA || RSTA) qa[i] <= !RSTA && (cells[at_a + i] ^ (write_b && at_a == at_b));
    end
    for (i = 0; i < DATA_WIDTH_B; i = i + 1) begin
      if (write_b && (DATA_WIDTH_B < 18 || b[i / 9])) cells[at_b + i] <= d[18 + i];
      if (CEB || RSTB) qb[i] <= !RSTB && (cells[at_b + i] ^ (write_a && at_a == at_b));
    end
  end
endmodule
"""
