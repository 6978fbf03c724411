// The cell array: a row of segments, loaded at run time. A segment whose select bit is set runs its own lane's
// packets; any other extends the segment before it.
module fyke_cells #(
  parameter SEGMENTS = 11,
  parameter LANES = SEGMENTS,  // the first segments, which have an input
  parameter SEGMENT_BITS = 4
) (
  input wire clk,
  input wire rst,

  input wire cfg_valid,
  input wire [SEGMENT_BITS+8:0] cfg_address,  // segment, row
  input wire [15:0] cfg_data,

  // Each lane's symbol on offer, as in fyke_feeder.
  input wire advance,
  input wire [LANES-1:0] valid,
  input wire [9*LANES-1:0] symbol,
  input wire [5*LANES-1:0] boundary,
  input wire [LANES-1:0] is_first,
  input wire [LANES-1:0] is_last,

  output wire [LANES-1:0] selected,
  output wire [16*SEGMENTS-1:0] hits
);
  localparam CELLS = 16 * SEGMENTS;
  localparam [8:0] SELECT_ROW = 9'h130;

  wire [CELLS-1:0] option_sets, option_passes, option_here;
  wire [CELLS-1:0] ended, closes_term, ended_behind;
  wire [CELLS-1:0] back_sets, back_passes, back_here;  // with the last cell lowest, as carries only go up
  wire [CELLS-1:0] pattern_sets, pattern_passes, pattern_here;
  wire [CELLS-1:0] option_behind = option_here << 1;
  wire [CELLS-1:0] pattern_behind = pattern_here << 1;

  fyke_chain #(CELLS) along_option (option_sets, option_passes, option_here);
  fyke_chain #(CELLS) along_term (ended, ~closes_term << 1, ended_behind);
  fyke_chain #(CELLS) back_along_term (back_sets, back_passes, back_here);
  fyke_chain #(CELLS) along_pattern (pattern_sets, pattern_passes, pattern_here);

  function [15:0] mirrored(input [15:0] bits);
    integer i;
    for (i = 0; i < 16; i = i + 1) mirrored[i] = bits[15 - i];
  endfunction

  genvar n;
  generate
    for (n = 0; n < SEGMENTS; n = n + 1) begin : segments
      wire write = cfg_valid && cfg_address[9 +: SEGMENT_BITS] == n;
      wire [15:0] offer;

      if (n >= LANES) begin : chained
        assign offer = segments[LANES-1].offer;
      end else begin : laned
        // The edge needs no row of its own: it is the last symbol, which clears the cells.
        wire [15:0] own = {valid[n], is_first[n], is_last[n], boundary[5*n +: 5], symbol[9*n +: 8]};
        wire unused_edge = symbol[9*n + 8];
        if (n == 0) begin : leading
          assign {selected[n], offer} = {1'b1, own};
        end else begin : selectable
          reg select;
          always @(posedge clk)
            if (rst) select <= 0;
            else if (write && cfg_address[8:0] == SELECT_ROW) select <= cfg_data[0];
          assign {selected[n], offer} = {select, select ? own : segments[n-1].offer};
        end
      end

      localparam BACK = CELLS - 16 * (n + 1);
      assign back_sets[BACK +: 16] = mirrored(ended[16*n +: 16]);
      assign back_passes[BACK +: 16] = mirrored(~closes_term[16*n +: 16]);

      fyke_segment segment (
        .clk(clk), .rst(rst), .write(write), .row(cfg_address[8:0]), .data(cfg_data), .advance(advance),
        .valid(offer[15]), .is_first(offer[14]), .is_last(offer[13]), .boundary(offer[12:8]), .symbol(offer[7:0]),
        .option_sets(option_sets[16*n +: 16]), .option_passes(option_passes[16*n +: 16]),
        .option_behind(option_behind[16*n +: 16]),
        .ended(ended[16*n +: 16]), .closes_term(closes_term[16*n +: 16]),
        .ended_behind(ended_behind[16*n +: 16]), .ended_ahead(mirrored(back_here[BACK +: 16])),
        .pattern_sets(pattern_sets[16*n +: 16]), .pattern_passes(pattern_passes[16*n +: 16]),
        .pattern_behind(pattern_behind[16*n +: 16]), .pattern_here(pattern_here[16*n +: 16]),
        .hits(hits[16*n +: 16])
      );
    end
  endgenerate
endmodule
