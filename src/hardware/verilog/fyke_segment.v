// Sixteen identical comparison cells that see the same symbol. Bit i of every vector is cell i.
//
// A pattern is a row of terms, a term is a union of options, and an option is a row of cells. Each cell compares
// with its own column of `classes`. The four chains that join cells pass through fyke_cells.
module fyke_segment (
  input wire clk,
  input wire rst,

  // cells/image.ts lays out the rows alike.
  input wire write,
  input wire [8:0] row,
  input wire [15:0] data,

  input wire advance,
  input wire valid,
  input wire [7:0] symbol,
  input wire [4:0] boundary,
  input wire is_first,
  input wire is_last,

  // Within an option: the cells up to here are matched or optional.
  output wire [15:0] option_sets, option_passes,
  input wire [15:0] option_behind,
  // Within a term: one of its options has just ended, up to this cell or from it on.
  output wire [15:0] ended,
  output reg [15:0] closes_term,
  input wire [15:0] ended_behind, ended_ahead,
  // Along a pattern: the terms up to here are matched or skipped.
  output wire [15:0] pattern_sets, pattern_passes,
  input wire [15:0] pattern_behind, pattern_here,

  output wire [15:0] hits
);
  localparam [8:0] BOUNDARY_ROWS = 9'h100, FLAG_ROWS = 9'h120;

  wire [15:0] is_member;
  fyke_ram #(.WIDTH(16), .ADDRESS_BITS(8)) classes (
    .clk(clk), .write(write && !row[8]), .write_address(row[7:0]), .write_data(data),
    .read(advance), .read_address(symbol), .read_data(is_member)
  );
  // A term's last cell passes at the boundaries where the term matches the empty string. Other cells always do.
  fyke_ram #(.WIDTH(16), .ADDRESS_BITS(5)) boundaries (
    .clk(clk), .write(write && row[8:5] == BOUNDARY_ROWS[8:5]), .write_address(row[4:0]), .write_data(data),
    .read(advance), .read_address(boundary), .read_data(pattern_passes)
  );

  reg [15:0] follows, optional, repeats, may_begin, may_end, loops, opens_pattern, reports;
  always @(posedge clk)
    if (rst) reports <= 0;
    else if (write)
      case (row)
        FLAG_ROWS + 0: follows <= data;
        FLAG_ROWS + 1: optional <= data;
        FLAG_ROWS + 2: repeats <= data;
        FLAG_ROWS + 3: may_begin <= data;
        FLAG_ROWS + 4: may_end <= data;
        FLAG_ROWS + 5: loops <= data;
        FLAG_ROWS + 6: closes_term <= data;
        FLAG_ROWS + 7: opens_pattern <= data;
        FLAG_ROWS + 8: reports <= data;
        default: ;
      endcase

  reg stepping, closing;
  reg [15:0] matched;  // the cell took the previous byte
  reg [15:0] armed;    // `reports` as it was when the packet began, so that no pattern sees half a packet

  assign option_sets = matched;
  assign option_passes = follows & optional;
  assign ended = matched & may_end;
  assign pattern_sets = closes_term & ended_behind | opens_pattern & pattern_passes;
  assign hits = stepping ? pattern_here & armed : 0;

  wire [15:0] term_begins = opens_pattern | pattern_behind | loops & (ended_behind | ended_ahead);
  wire [15:0] enabled = may_begin & term_begins | follows & option_behind | repeats & matched;

  always @(posedge clk)
    if (rst) begin
      stepping <= 0;
      matched <= 0;
    end else if (advance) begin
      stepping <= valid;
      closing <= is_last;
      if (is_first) armed <= reports;
      if (stepping) matched <= closing ? 0 : enabled & is_member;
    end
endmodule
