// Finds the lowest set bit, by quarters, so that the depth of logic grows with the logarithm of the width.
// Halves would not do: Icarus Verilog nests a module in itself at most ten deep.
module fyke_lowest #(
  parameter INDEX_BITS = 4
) (
  input wire [(1 << INDEX_BITS)-1:0] bits,
  output wire any,
  output wire several,
  output wire [INDEX_BITS-1:0] index
);
  genvar n;
  generate
    if (INDEX_BITS == 1) begin : pair
      assign {any, several, index} = {|bits, &bits, !bits[0]};
    end else begin : quarters
      wire [3:0] any_in, several_in;
      wire [1:0] lowest = any_in[0] ? 0 : any_in[1] ? 1 : any_in[2] ? 2 : 3;
      assign any = |any_in;
      assign several = |several_in || &any_in[1:0] || &any_in[3:2] || |any_in[1:0] && |any_in[3:2];

      if (INDEX_BITS == 2) begin : single
        assign {any_in, several_in, index} = {bits, 4'b0, lowest};
      end else begin : nested
        localparam INNER_BITS = INDEX_BITS - 2, QUARTER = 1 << INNER_BITS;
        wire [INNER_BITS-1:0] index_in [0:3];
        for (n = 0; n < 4; n = n + 1) begin : each
          fyke_lowest #(INNER_BITS) quarter (bits[QUARTER*n +: QUARTER], any_in[n], several_in[n], index_in[n]);
        end
        assign index = {lowest, index_in[lowest]};
      end
    end
  endgenerate
endmodule
