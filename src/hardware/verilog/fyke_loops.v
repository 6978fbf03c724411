// The processor's counter stack, a frame for each open loop with the innermost lowest. A frame has the down counter,
// for the rounds still required, and the auxiliary counter, for the rounds allowed after those.
module fyke_loops #(
  parameter DEPTH = 4
) (
  input wire clk,
  input wire enable,

  // A loop instruction decides on the next round, of a new loop or of the innermost.
  input wire decides,
  input wire opens,
  input wire [15:0] least,
  input wire [15:0] most,
  output wire requires_round,
  output wire allows_round,
  output wire round_was_optional,

  // A choice point keeps the whole stack: for a loop instruction, as it is in the round that is put off.
  output wire [33*DEPTH-1:0] saved,
  input wire restores,
  input wire [33*DEPTH-1:0] restored
);
  localparam FRAME = 33;
  localparam [15:0] ENDLESS = 16'hffff;

  reg [FRAME*DEPTH-1:0] frames;
  wire [15:0] down = opens ? least : frames[15:0];
  wire [15:0] auxiliary = !opens ? frames[31:16] : most == ENDLESS ? ENDLESS : most - least;
  wire [FRAME*(DEPTH-1)-1:0] outer = opens ? frames[0 +: FRAME*(DEPTH-1)] : frames[FRAME +: FRAME*(DEPTH-1)];

  assign requires_round = down != 0;
  assign allows_round = auxiliary != 0;
  assign round_was_optional = frames[32];

  wire [FRAME-1:0] in_round = requires_round
    ? {1'b0, auxiliary, down - 16'd1}
    : {1'b1, auxiliary == ENDLESS ? ENDLESS : auxiliary - 16'd1, down};
  assign saved = decides ? {outer, in_round} : frames;

  always @(posedge clk)
    if (enable) begin
      if (restores) frames <= restored;
      else if (decides) frames <= requires_round ? saved : {{FRAME{1'b0}}, outer};
    end
endmodule
