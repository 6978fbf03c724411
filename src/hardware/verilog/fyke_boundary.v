// Sorts the boundary between two symbols into one of 20 kinds, which is all that ^, $ and \b depend on.
// A symbol is a byte, or has bit 8 set for the edge of the packet. boundaries.ts numbers the kinds alike.
module fyke_boundary (
  input wire [8:0] behind,
  input wire [8:0] ahead,
  input wire ahead_is_final,  // the byte ahead is the packet's last
  output wire [4:0] kind
);
  localparam [1:0] EDGE = 0, NEWLINE = 1, WORD = 2, OTHER = 3;
  localparam [2:0] FINAL_NEWLINE = 4;
  localparam [255:0] WORD_BYTES = 256'h07fffffe_87fffffe_03ff0000_00000000;

  function [1:0] side(input [8:0] symbol);
    side = symbol[8] ? EDGE : symbol[7:0] == 8'h0a ? NEWLINE : WORD_BYTES[symbol[7:0]] ? WORD : OTHER;
  endfunction

  wire [1:0] next = side(ahead);
  assign kind = {next == NEWLINE && ahead_is_final ? FINAL_NEWLINE : {1'b0, next}, side(behind)};
endmodule
