// A test bench for any fyke_matcher. It writes the configuration, plays each lane's beats, and prints the records.
//
//   writes.hex    a line for each write: address, data
//   laneN.hex     a line for each beat: tlast, tkeep, tdata
//   +packets=N    stop when N packets have closed
//   +preload=N    the first N writes come before any traffic
//   +update=N     the other writes go on beside the traffic, and lane 0's packet N waits for the last of them
//   +stalls=SEED  pause the inputs and the output at random
module fyke_bench;
  `include "widths.vh"

  reg clk = 0, rst = 1;
  always #1 clk = !clk;
  always @(posedge clk) rst <= 0;

  reg cfg_valid = 0;
  reg [CFG_ADDRESS_BITS-1:0] cfg_address = 0;
  reg [CFG_DATA_BITS-1:0] cfg_data = 0;
  reg [LANES-1:0] s_axis_tvalid = 0, s_axis_tlast = 0;
  wire [LANES-1:0] s_axis_tready;
  reg [8*BEAT_BYTES*LANES-1:0] s_axis_tdata = 0;
  reg [BEAT_BYTES*LANES-1:0] s_axis_tkeep = 0;
  wire m_axis_tvalid, m_axis_tlast;
  reg m_axis_tready = 0;
  wire [SLOT_BITS+OFFSET_BITS-1:0] m_axis_tdata;
  wire [LANE_BITS-1:0] m_axis_tid;
  wire [1:0] m_axis_tuser;

  fyke_matcher matcher (
    .clk(clk), .rst(rst), .cfg_valid(cfg_valid), .cfg_address(cfg_address), .cfg_data(cfg_data),
    .s_axis_tvalid(s_axis_tvalid), .s_axis_tready(s_axis_tready), .s_axis_tdata(s_axis_tdata),
    .s_axis_tkeep(s_axis_tkeep), .s_axis_tlast(s_axis_tlast),
    .m_axis_tvalid(m_axis_tvalid), .m_axis_tready(m_axis_tready), .m_axis_tdata(m_axis_tdata),
    .m_axis_tid(m_axis_tid), .m_axis_tuser(m_axis_tuser), .m_axis_tlast(m_axis_tlast)
  );

  integer packets, preload, update, seed, writes, file, lane;
  integer beats [0:LANES-1];
  reg [8*16-1:0] name;
  initial begin
    if (!$value$plusargs("packets=%d", packets)) packets = 0;
    if (!$value$plusargs("preload=%d", preload)) preload = 0;
    if (!$value$plusargs("update=%d", update)) update = 0;
    if (!$value$plusargs("stalls=%d", seed)) seed = 0;
    writes = $fopen("writes.hex", "r");
    for (lane = 0; lane < LANES; lane = lane + 1) begin
      $sformat(name, "lane%0d.hex", lane);
      beats[lane] = $fopen(name, "r");
    end
  end

  // A xorshift generator, so that a seed stalls alike under every simulator. Zero stays zero.
  reg pauses;
  task roll;
    begin
      seed = seed ^ seed << 13;
      seed = seed ^ seed >> 17;
      seed = seed ^ seed << 5;
      pauses = seed[9:8] == 3;
    end
  endtask

  integer written = 0, offered = 0, closed = 0;
  reg [63:0] clocks = 0;
  reg writing = 1, last;
  reg [LANES-1:0] playing = {LANES{1'b1}};
  reg [CFG_ADDRESS_BITS-1:0] address;
  reg [CFG_DATA_BITS-1:0] word;
  reg [BEAT_BYTES-1:0] keep;
  reg [8*BEAT_BYTES-1:0] data;

  always @(posedge clk)
    if (!rst) begin
      if (cfg_valid) written = written + 1;
      file = writes;  // a variable that only $fscanf reads is dropped by Verilator 5.006
      if (writing) writing = $fscanf(file, "%h %h\n", address, word) == 2;
      if (!writing && written < preload) $finish;
      {cfg_valid, cfg_address, cfg_data} <= {writing, address, word};

      if (written >= preload) begin
        clocks = clocks + 1;
        for (lane = 0; lane < LANES; lane = lane + 1)
          if (playing[lane] && (!s_axis_tvalid[lane] || s_axis_tready[lane])) begin
            roll;
            if (lane == 0 && offered == update && writing) pauses = 1;
            file = beats[lane];
            if (!pauses) playing[lane] = $fscanf(file, "%h %h %h\n", last, keep, data) == 3;
            s_axis_tvalid[lane] <= !pauses && playing[lane];
            if (!pauses && playing[lane]) begin
              s_axis_tlast[lane] <= last;
              s_axis_tkeep[BEAT_BYTES*lane +: BEAT_BYTES] <= keep;
              s_axis_tdata[8*BEAT_BYTES*lane +: 8*BEAT_BYTES] <= data;
              if (lane == 0 && last) offered = offered + 1;
            end
          end
      end

      roll;
      m_axis_tready <= !pauses;
      if (m_axis_tvalid && m_axis_tready) begin
        $display("record %0d %0d %0d %0d %0d", m_axis_tid, m_axis_tlast, m_axis_tuser,
          m_axis_tdata[OFFSET_BITS +: SLOT_BITS], m_axis_tdata[OFFSET_BITS-1:0]);
        if (m_axis_tlast) closed = closed + 1;
      end
      if (closed == packets) $display("clocks %0d", clocks);
      if (closed == packets || (m_axis_tvalid !== 0 && m_axis_tvalid !== 1)) $finish;
    end
endmodule
