// A signal that runs along the cells: out[i] = sets[i] | passes[i] & out[i - 1].
// That is an adder's carry, so it is written as a sum, which takes the FPGA's fast carry logic.
module fyke_chain #(
  parameter CELLS = 16
) (
  input wire [CELLS-1:0] sets,
  input wire [CELLS-1:0] passes,
  output reg [CELLS-1:0] out
);
  reg [CELLS-1:0] either, sum;
  always @* begin
    either = sets | passes;
    sum = sets + either;
    // Where a cell only passes, its bit of the sum is the opposite of the carry into it.
    out = sets | passes & ~sum;
  end
endmodule
