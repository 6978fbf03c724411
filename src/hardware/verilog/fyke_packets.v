// The processor's data memory. One half takes the next packet while the other is searched.
// Eight banks, a byte wide each, give a window at any offset in one clock.
module fyke_packets #(
  parameter OFFSET_BITS = 11
) (
  input wire clk,
  input wire rst,

  input wire tvalid,
  output wire tready,
  input wire [31:0] tdata,
  input wire [3:0] tkeep,
  input wire tlast,

  output wire available,
  output wire [OFFSET_BITS-1:0] length,
  output wire too_long,
  input wire discard,

  input wire read,
  input wire [OFFSET_BITS-1:0] at,
  output wire [63:0] window  // a clock after the read: the byte before `at`, and seven from it on
);
  reg filling, searching;
  reg [1:0] is_full;
  reg [OFFSET_BITS:0] size;  // its top bit stays set once the packet is too long
  reg [OFFSET_BITS:0] sizes [0:1];

  wire takes = tvalid && tready;
  wire [2:0] bytes = tkeep[3] ? 4 : tkeep[2] ? 3 : tkeep[1] ? 2 : tkeep[0] ? 1 : 0;
  wire [OFFSET_BITS:0] grown = size[OFFSET_BITS] ? size : size + {{OFFSET_BITS - 2{1'b0}}, bytes};

  assign tready = !is_full[filling];
  assign available = is_full[searching];
  assign {too_long, length} = sizes[searching];

  always @(posedge clk)
    if (rst) begin
      {filling, searching, size} <= 0;
      is_full <= 0;
    end else begin
      if (takes) size <= tlast ? 0 : grown;
      if (takes && tlast) begin
        sizes[filling] <= grown;
        is_full[filling] <= 1;
        filling <= !filling;
      end
      if (discard) begin
        is_full[searching] <= 0;
        searching <= !searching;
      end
    end

  wire [63:0] banked;
  genvar n;
  generate
    for (n = 0; n < 8; n = n + 1) begin : banks
      localparam [OFFSET_BITS-1:0] REACH = 6 - n;
      wire [OFFSET_BITS-4:0] row;
      wire [2:0] unused_column;
      assign {row, unused_column} = at + REACH;
      fyke_ram #(.WIDTH(8), .ADDRESS_BITS(OFFSET_BITS - 2)) bank (
        .clk(clk), .write(takes && size[2] == (n >= 4)),
        .write_address({filling, size[OFFSET_BITS-1:3]}), .write_data(tdata[8*(n % 4) +: 8]),
        .read(read), .read_address({searching, row}), .read_data(banked[8*n +: 8])
      );
    end
  endgenerate

  reg [2:0] first_bank;
  always @(posedge clk) if (read) first_bank <= at[2:0] - 1;
  wire [127:0] twice = {banked, banked};
  assign window = twice[8*first_bank +: 64];
endmodule
