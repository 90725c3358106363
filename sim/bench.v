// Drives one core and checks every clock. The first half of the beats goes at full speed, once cut
// short by a reset; the second half meets random gaps and stalls.
//
// A beat is {tuser[15:0], 1'b0, tdest, flag, tlast, tdata[15:0]}. Going in, the flag marks an erasure;
// coming out, it says that tuser is promised.
module NAME_tb_checker #(
  parameter CORE = "core",
  parameter SENT = 1,      // beats in
  parameter DUE = 1,       // beats out
  parameter RESET_AT = 1,  // the clock of the second reset
  parameter QUIET = 1,     // clocks to watch after the last beat
  parameter PATIENCE = 1   // more clocks without a transfer are a hang
) (
  input wire clk,
  output reg rst = 1'b1,
  output wire [19:0] s_beat,
  output reg s_valid = 1'b0,
  input wire s_ready,
  input wire [35:0] m_beat,
  input wire m_valid,
  output reg m_ready = 1'b0,
  output reg done = 1'b0
);
  reg [19:0] sent [0:SENT-1];
  reg [35:0] due [0:DUE-1];
  integer loaded_in, loaded_out;

  task load_in(input integer at, input [16*20-1:0] beats);
    for (loaded_in = at; loaded_in < at + 16 && loaded_in < SENT; loaded_in = loaded_in + 1)
      sent[loaded_in] = beats[(at + 15 - loaded_in) * 20 +: 20];
  endtask

  task load_out(input integer at, input [8*36-1:0] beats);
    for (loaded_out = at; loaded_out < at + 8 && loaded_out < DUE; loaded_out = loaded_out + 1)
      due[loaded_out] = beats[(at + 7 - loaded_out) * 36 +: 36];
  endtask

  integer clock = 0, taken = 0, given = 0, word = 0, symbol = 0, idle = 0;
  reg [31:0] dice = 32'h1;
  reg stalled = 1'b0;
  reg [35:0] held = 36'h0;
  wire s_move = s_valid && s_ready;
  wire m_move = m_valid && m_ready;
  wire [31:0] next = s_move ? taken + 1 : taken;
  wire [35:0] wanted = due[given < DUE ? given : 0];
  wire [35:0] promised = {{16{wanted[17]}}, 20'h5ffff};
  assign s_beat = s_valid ? sent[taken] : dice[19:0];

  always @(posedge clk) begin
    clock <= clock + 1;
    dice <= dice * 32'd1664525 + 32'd1013904223;
    rst <= clock == RESET_AT;
    if (rst) begin
      {taken, given, word, symbol, idle} <= 160'h0;
      {s_valid, stalled} <= 2'b00;
    end else begin
      if (^{s_ready, m_valid, m_beat} === 1'bx)
        $fatal(1, "FAIL %0s: an output is X on clock %0d", CORE, clock);
      if (stalled && !(m_valid && m_beat == held))
        $fatal(1, "FAIL %0s: word %0d, symbol %0d changed while it was stalled", CORE, word, symbol);
      if (m_valid && given == DUE)
        $fatal(1, "FAIL %0s: a beat came out after the last word", CORE);
      if (m_valid && ((m_beat ^ wanted) & promised) != 36'h0)
        $fatal(1, "FAIL %0s: word %0d, symbol %0d is %h with tlast %b, tuser %h; expected %h, %b, %h",
               CORE, word, symbol, m_beat[15:0], m_beat[16], m_beat[35:20],
               wanted[15:0], wanted[16], wanted[35:20]);
      if (idle > PATIENCE && !(taken == SENT && given == DUE))
        $fatal(1, "FAIL %0s: hangs at word %0d, symbol %0d", CORE, word, symbol);

      taken <= next;
      if (s_move || !s_valid) s_valid <= next < SENT && (next < SENT / 2 || dice[31:30] != 2'b00);
      m_ready <= given < DUE / 2 || dice[29:28] != 2'b00;
      {stalled, held} <= {m_valid && !m_ready, m_beat};
      idle <= s_move || m_move ? 0 : idle + 1;
      if (m_move) begin
        given <= given + 1;
        word <= wanted[16] ? word + 1 : word;
        symbol <= wanted[16] ? 0 : symbol + 1;
      end
      if (taken == SENT && given == DUE && idle >= QUIET && !done) begin
        $display("%0s: %0d words right", CORE, word);
        done <= 1'b1;
      end
    end
  end
endmodule
