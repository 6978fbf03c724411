// Finds the lowest set bit, by halves, so that the depth of logic grows with the logarithm of the width.
module fyke_lowest #(
  parameter INDEX_BITS = 4
) (
  input wire [(1 << INDEX_BITS)-1:0] bits,
  output wire any,
  output wire several,
  output wire [INDEX_BITS-1:0] index
);
  localparam HALF = 1 << (INDEX_BITS - 1);

  generate
    if (INDEX_BITS == 1) begin : pair
      assign {any, several, index} = {|bits, &bits, !bits[0]};
    end else begin : halves
      wire low_any, low_several, high_any, high_several;
      wire [INDEX_BITS-2:0] low_index, high_index;
      fyke_lowest #(INDEX_BITS - 1) low (bits[0 +: HALF], low_any, low_several, low_index);
      fyke_lowest #(INDEX_BITS - 1) high (bits[HALF +: HALF], high_any, high_several, high_index);
      assign any = low_any || high_any;
      assign several = low_several || high_several || low_any && high_any;
      assign index = {!low_any, low_any ? low_index : high_index};
    end
  endgenerate
endmodule
