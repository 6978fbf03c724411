// A signal that runs along the cells: out[i] = sets[i] | passes[i] & out[i - 1], or from i + 1 if BACKWARD.
// That is an adder's carry, so a Brent-Kung tree computes it in logarithmic depth.
module fyke_chain #(
  parameter CELLS = 16,
  parameter BACKWARD = 0
) (
  input wire [CELLS-1:0] sets,
  input wire [CELLS-1:0] passes,
  output reg [CELLS-1:0] out
);
  localparam LEVELS = $clog2(CELLS);

  // For each level, the cells that end a block of 2, 4, 8... in the chain's direction.
  function [LEVELS*CELLS-1:0] block_ends(input integer levels);
    integer level, i;
    begin
      block_ends = 0;
      for (level = 0; level < levels; level = level + 1)
        for (i = (2 << level) - 1; i < CELLS; i = i + (2 << level))
          block_ends[level*CELLS + (BACKWARD ? CELLS - 1 - i : i)] = 1;
    end
  endfunction
  wire [LEVELS*CELLS-1:0] all_ends = block_ends(LEVELS);

  function [CELLS-1:0] moved(input [CELLS-1:0] bits, input integer cells);
    moved = BACKWARD ? bits >> cells : bits << cells;
  endfunction

  function [CELLS-1:0] carried(input [CELLS-1:0] set, input [CELLS-1:0] passed, input [LEVELS*CELLS-1:0] ends);
    integer level;
    reg [CELLS-1:0] through;
    begin
      carried = set;
      through = passed;
      for (level = 0; level < LEVELS; level = level + 1) begin
        carried = carried | ends[level*CELLS +: CELLS] & through & moved(carried, 1 << level);
        through = through & (~ends[level*CELLS +: CELLS] | moved(through, 1 << level));
      end
      for (level = LEVELS - 1; level >= 0; level = level - 1)
        carried = carried | through & moved(carried & ends[level*CELLS +: CELLS], 1 << level);
    end
  endfunction

  always @* out = carried(sets, passes, all_ends);
endmodule
