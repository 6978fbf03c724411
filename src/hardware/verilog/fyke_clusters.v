// Four comparator clusters over a 7-byte window. Cluster n says whether the instruction's characters, or its
// assertion, hold n bytes further on, so a search passes over four starts in a clock.
module fyke_clusters (
  input wire [63:0] window,  // the byte before the position, then the seven
  input wire at_start,
  input wire [3:0] remaining,  // bytes from the position to the packet's end; 8 stands for any more

  input wire [31:0] operand,  // characters, the first lowest; or a bit for each kind of boundary
  input wire [2:0] size,
  input wire caseless,
  input wire is_assertion,

  output wire [3:0] holds
);
  localparam [255:0] CAPITALS = 256'h07fffffe_00000000_00000000;

  wire [7:0] folded [0:6];
  wire [3:0] compared = ~(4'b1111 << size);

  genvar n;
  generate
    for (n = 0; n < 7; n = n + 1) begin : folders
      wire [7:0] plain = window[8*(n + 1) +: 8];
      assign folded[n] = caseless && CAPITALS[plain] ? plain | 8'h20 : plain;
    end

    for (n = 0; n < 4; n = n + 1) begin : clusters
      wire [3:0] equal = {
        folded[n + 3] == operand[31:24], folded[n + 2] == operand[23:16],
        folded[n + 1] == operand[15:8], folded[n] == operand[7:0]
      };
      wire [4:0] kind;
      fyke_boundary sorter (
        .behind({n == 0 && at_start, window[8*n +: 8]}), .ahead({remaining == n, window[8*(n + 1) +: 8]}),
        .ahead_is_final(remaining == n + 1), .kind(kind)
      );
      wire fits = {1'b0, size} + n <= remaining;
      assign holds[n] = fits && (is_assertion ? operand[kind] : &(equal | ~compared));
    end
  endgenerate
endmodule
