// Turns one input stream into the symbols that automata step on, and counts the offset in the packet.
// A symbol passes three stages, which all move on `advance`: it is offered, then stepped on, then reported.
module fyke_feeder #(
  parameter OFFSET_BITS = 16,
  parameter CLOSING_STEP = 0  // whether an edge symbol follows the last byte, at the cost of a clock
) (
  input wire clk,
  input wire rst,
  input wire advance,

  input wire tvalid,
  output wire tready,
  input wire [7:0] tdata,
  input wire tkeep,
  input wire tlast,

  // The symbol on offer.
  output wire valid,
  output wire [8:0] symbol,
  output wire [4:0] boundary,  // the kind of boundary before it
  output wire is_first,
  output wire is_final_byte,
  output wire is_last,

  // The symbol being stepped on.
  output reg closes,

  // The symbol being reported.
  output reg [OFFSET_BITS-1:0] count,  // bytes up to and including it
  output reg counted,                  // it is a byte
  output reg too_long
);
  localparam [8:0] EDGE = 9'h100;

  reg closing;
  reg [8:0] previous;
  wire is_byte = !closing && tkeep;

  assign tready = advance && !closing;
  assign valid = closing || tvalid && (tkeep || tlast);
  assign symbol = is_byte ? {1'b0, tdata} : EDGE;
  assign is_first = previous[8];
  assign is_final_byte = is_byte && tlast;
  assign is_last = !is_byte || tlast && CLOSING_STEP == 0;

  fyke_boundary sorter (.behind(previous), .ahead(symbol), .ahead_is_final(is_final_byte), .kind(boundary));

  reg opens, counts;
  wire [OFFSET_BITS:0] sum = (opens ? 0 : {1'b0, count}) + {{OFFSET_BITS{1'b0}}, counts};

  always @(posedge clk)
    if (rst) begin
      closing <= 0;
      previous <= EDGE;
      closes <= 0;
    end else if (advance) begin
      if (valid) closing <= is_final_byte && !is_last;
      if (valid) previous <= is_last ? EDGE : symbol;
      opens <= is_first;
      counts <= valid && is_byte;
      closes <= valid && is_last;
      count <= sum[OFFSET_BITS-1:0];
      counted <= counts;
      too_long <= sum[OFFSET_BITS] || too_long && !opens;
    end
endmodule
