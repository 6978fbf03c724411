// The streams around the circuit and the cell array. It feeds each lane's symbols to them, and sends their hits
// out one record a clock. While more than one record waits, `advance` is low and everything stands still.
module fyke_lanes #(
  parameter LANES = 1,
  parameter SLOTS = 16,
  parameter SLOTS_BEFORE = SLOTS,  // a hit in a slot below this ends before its step's symbol; the others, after it
  parameter SLOT_BITS = 5,         // enough for SLOTS + LANES values
  parameter LANE_BITS = 1,
  parameter OFFSET_BITS = 16,
  parameter CLOSING_STEP = 0
) (
  input wire clk,
  input wire rst,

  input wire [LANES-1:0] s_axis_tvalid,
  output wire [LANES-1:0] s_axis_tready,
  input wire [8*LANES-1:0] s_axis_tdata,
  input wire [LANES-1:0] s_axis_tkeep,
  input wire [LANES-1:0] s_axis_tlast,

  output reg m_axis_tvalid,
  input wire m_axis_tready,
  output reg [SLOT_BITS+OFFSET_BITS-1:0] m_axis_tdata,
  output reg [LANE_BITS-1:0] m_axis_tid,
  output reg [1:0] m_axis_tuser,
  output reg m_axis_tlast,

  // Each lane's symbol on offer, as in fyke_feeder.
  output wire advance,
  output wire [LANES-1:0] valid,
  output wire [9*LANES-1:0] symbol,
  output wire [5*LANES-1:0] boundary,
  output wire [LANES-1:0] is_first,
  output wire [LANES-1:0] is_final_byte,
  output wire [LANES-1:0] is_last,

  input wire [LANES-1:0] selected,  // the lanes in use; lane n owns the slots from 16n up to the next one's
  input wire [SLOTS-1:0] hits       // of the symbols being stepped on
);
  localparam RECORDS = 1 << SLOT_BITS;
  localparam [RECORDS-1:0] ONE = 1;
  localparam [1:0] NO_FAULT = 0, TOO_LONG = 1;

  wire [LANES-1:0] ready, closes, counted, too_long;
  wire [OFFSET_BITS-1:0] count [0:LANES-1];
  assign s_axis_tready = ready & selected;

  genvar n;
  generate
    for (n = 0; n < LANES; n = n + 1) begin : lanes
      fyke_feeder #(.OFFSET_BITS(OFFSET_BITS), .CLOSING_STEP(CLOSING_STEP)) feeder (
        .clk(clk), .rst(rst), .advance(advance),
        .tvalid(s_axis_tvalid[n] && selected[n]), .tready(ready[n]),
        .tdata(s_axis_tdata[8*n +: 8]), .tkeep(s_axis_tkeep[n]), .tlast(s_axis_tlast[n]),
        .valid(valid[n]), .symbol(symbol[9*n +: 9]), .boundary(boundary[5*n +: 5]),
        .is_first(is_first[n]), .is_final_byte(is_final_byte[n]), .is_last(is_last[n]),
        .closes(closes[n]), .count(count[n]), .counted(counted[n]), .too_long(too_long[n])
      );
    end
  endgenerate

  // The records to send: the hits, and above them the packets that close.
  reg [SLOTS+LANES-1:0] waiting;
  reg [RECORDS-1:0] padded;
  always @* begin
    padded = 0;
    padded[SLOTS+LANES-1:0] = waiting;
  end

  wire any, several;
  wire [SLOT_BITS-1:0] slot;
  fyke_lowest #(SLOT_BITS) picker (.bits(padded), .any(any), .several(several), .index(slot));

  wire [31:0] number = {{32 - SLOT_BITS{1'b0}}, slot};
  wire is_closing = number >= SLOTS;

  integer other;
  reg [LANE_BITS-1:0] lane;
  always @* begin
    lane = 0;
    for (other = 1; other < LANES; other = other + 1)
      if (is_closing ? number == SLOTS + other : selected[other] && number >= 16 * other) lane = other[LANE_BITS-1:0];
  end

  wire ends_before = SLOTS_BEFORE > 0 && number < SLOTS_BEFORE && counted[lane];
  wire has_room = !m_axis_tvalid || m_axis_tready;
  assign advance = has_room && !several;

  always @(posedge clk)
    if (rst) begin
      waiting <= 0;
      m_axis_tvalid <= 0;
    end else if (has_room) begin
      waiting <= several ? waiting & ~(ONE[SLOTS+LANES-1:0] << slot) : {closes, hits};
      m_axis_tvalid <= any;
      m_axis_tdata <= {slot, count[lane] - {{OFFSET_BITS - 1{1'b0}}, ends_before}};
      m_axis_tid <= lane;
      m_axis_tuser <= is_closing && too_long[lane] ? TOO_LONG : NO_FAULT;
      m_axis_tlast <= is_closing;
    end
endmodule
