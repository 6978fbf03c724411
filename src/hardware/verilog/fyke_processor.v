// The counter processor. It runs each program in memory over each packet, and reports its first match.
//
// Wherever a program could go two ways, it takes one and puts the other on the choice stack, so it misses nothing.
// A repeat first tries to stop: which match is found does not matter, and so a long run leaves no pile of choices.
// processor/encode.ts has the formats of the instructions.
module fyke_processor #(
  parameter OFFSET_BITS = 11,
  parameter PROGRAM_BITS = 9,
  parameter CLASS_BITS = 5,
  parameter STACK_BITS = 8,
  parameter BUDGET_BITS = 8,  // a program gets 2^BUDGET_BITS clocks for each byte of a packet
  parameter LOOP_DEPTH = 4
) (
  input wire clk,
  input wire rst,

  input wire cfg_valid,
  input wire [16:0] cfg_address,  // the top bit picks the class memory
  input wire [55:0] cfg_data,

  input wire s_axis_tvalid,
  output wire s_axis_tready,
  input wire [31:0] s_axis_tdata,
  input wire [3:0] s_axis_tkeep,
  input wire s_axis_tlast,

  output reg m_axis_tvalid,
  input wire m_axis_tready,
  output reg [OFFSET_BITS+15:0] m_axis_tdata,
  output wire m_axis_tid,
  output reg [1:0] m_axis_tuser,
  output reg m_axis_tlast
);
  localparam [3:0] CMP = 0, STAR = 1, OPT = 2, OR = 3, ORX = 4, ORS = 5, STARX = 6, REP = 7, MATCH = 8, NOP = 9,
    CLOSE = 10, CLASS = 11, ASSERT = 12, BEGIN = 13;
  localparam [1:0] WAITING = 0, RUNNING = 1, CLASS_READ = 2, RESUMING = 3;
  localparam [1:0] NO_FAULT = 0, TOO_LONG = 1, STACK_FULL = 2, OUT_OF_CLOCKS = 3;
  localparam [15:0] ENDLESS = 16'hffff;
  localparam [OFFSET_BITS-1:0] LEAST_BUDGETED = 63;  // lengths are rounded up, to give short packets enough
  localparam LOOP_BITS = 33 * LOOP_DEPTH;

  wire go = !m_axis_tvalid || m_axis_tready;

  // The thread that is running. The memories are read at its next values, so their outputs go with it.
  reg [1:0] state, next_state;
  reg [PROGRAM_BITS-1:0] pc, next_pc;
  reg [OFFSET_BITS-1:0] at, next_at;
  reg [15:0] taken, next_taken;  // bytes that the CLASS under way has matched
  reg idle;                      // nothing was matched since an optional round began

  // The search that it is part of.
  reg [PROGRAM_BITS-1:0] entry, next_program;
  reg [15:0] slot;
  reg anchored, at_entry;
  reg [OFFSET_BITS-1:0] start;
  reg [STACK_BITS:0] choices;
  reg [OFFSET_BITS+BUDGET_BITS:0] clocks;

  wire [3:0] op;
  wire flag;
  wire [2:0] size;
  wire [31:0] operand;
  wire [15:0] field;
  fyke_ram #(.WIDTH(56), .ADDRESS_BITS(PROGRAM_BITS)) instructions (
    .clk(clk), .write(cfg_valid && !cfg_address[16]), .write_address(cfg_address[PROGRAM_BITS-1:0]),
    .write_data(cfg_data), .read(go), .read_address(next_pc), .read_data({op, flag, size, operand, field})
  );
  wire [PROGRAM_BITS-1:0] target = field[PROGRAM_BITS-1:0];
  wire [15:0] least = operand[15:0], most = operand[31:16];
  wire unused_address = |cfg_address;

  reg halts;
  wire available, too_long;
  wire [OFFSET_BITS-1:0] length;
  wire [63:0] window;
  fyke_packets #(.OFFSET_BITS(OFFSET_BITS)) packets (
    .clk(clk), .rst(rst),
    .tvalid(s_axis_tvalid), .tready(s_axis_tready), .tdata(s_axis_tdata), .tkeep(s_axis_tkeep), .tlast(s_axis_tlast),
    .available(available), .length(length), .too_long(too_long), .discard(go && halts),
    .read(go), .at(next_at), .window(window)
  );
  wire [OFFSET_BITS-1:0] remaining = length - at;

  // EREP and EORX share the opcode CLOSE.
  wire closes_loop = op == CLOSE && operand[24];
  wire [3:0] holds;
  fyke_clusters clusters (
    .window(window), .at_start(at == 0), .remaining(remaining < 8 ? remaining[3:0] : 4'd8),
    .operand(operand), .size(size), .caseless(flag), .is_assertion(op == ASSERT), .holds(holds)
  );
  wire here = holds[0];
  wire [OFFSET_BITS-1:0] past = at + {{OFFSET_BITS - 3{1'b0}}, size};

  wire [15:0] members;
  fyke_ram #(.WIDTH(16), .ADDRESS_BITS(CLASS_BITS + 4)) classes (
    .clk(clk), .write(cfg_valid && cfg_address[16]), .write_address(cfg_address[CLASS_BITS+3:0]),
    .write_data(cfg_data[15:0]), .read(go), .read_address({field[CLASS_BITS-1:0], window[15:12]}), .read_data(members)
  );
  wire is_member = at != length && members[window[11:8]];

  wire executes = state == RUNNING || state == CLASS_READ;
  wire decides_round = executes && (op == STARX || op == REP || closes_loop);
  wire requires_round, allows_round, round_was_optional;
  wire [LOOP_BITS-1:0] saved_loops, resumed_loops;
  fyke_loops #(.DEPTH(LOOP_DEPTH)) loops (
    .clk(clk), .enable(go), .decides(decides_round), .opens(op != CLOSE),
    .least(op == STARX ? 16'd0 : least), .most(op == STARX ? ENDLESS : most),
    .requires_round(requires_round), .allows_round(allows_round), .round_was_optional(round_was_optional),
    .saved(saved_loops), .restores(state == RESUMING), .restored(resumed_loops)
  );

  // What the instruction does: where this thread goes, and the other thread that it forks.
  reg fails, forks, moves, jumps, stays, fork_moves;
  reg [PROGRAM_BITS-1:0] fork_pc;
  wire is_empty = size == 0;
  always @* begin
    {fails, forks, moves, jumps, stays, fork_moves} = 0;
    fork_pc = pc + 1;
    if (executes)
      case (op)
        CMP, ORS, NOP, ASSERT, MATCH: {fails, moves} = {!here, 1'b1};
        STAR: {forks, fork_moves, fork_pc} = {here, 1'b1, pc};
        OPT: {forks, fork_moves} = {here, 1'b1};
        OR: {forks, moves, jumps} = {3{here}};
        ORX: {forks, moves, jumps, fork_pc} = {here, here, !here, target};
        STARX, REP: begin
          {fails, moves, jumps} = {!here, 1'b1, !requires_round};
          {forks, fork_moves} = {here && !requires_round && allows_round, 1'b1};
        end
        CLOSE:
          if (closes_loop) begin
            // An optional round that matched nothing leads nowhere new, and could go on for ever.
            {fails, moves, jumps} = {!here || is_empty && idle && round_was_optional, 1'b1, requires_round};
            {forks, fork_moves, fork_pc} = {!fails && !requires_round && allows_round, 1'b1, target};
          end else {fails, moves, jumps} = {!here, 2'b11};
        CLASS:
          if (state == RUNNING) stays = 1;
          else if (taken < least) {fails, moves, stays} = {!is_member, 1'b1, taken + 16'd1 != most};
          else {forks, fork_moves, fork_pc} = {is_member && taken != most, 1'b1, pc};
        default: ;
      endcase
  end

  wire [15:0] fork_taken = op != CLASS ? 0 : most == ENDLESS ? taken : taken + 1;
  wire fork_idle = decides_round || idle && (is_empty || !fork_moves);
  wire [PROGRAM_BITS-1:0] resumed_pc;
  wire [OFFSET_BITS-1:0] resumed_at;
  wire [15:0] resumed_taken;
  wire resumed_idle;
  fyke_ram #(.WIDTH(PROGRAM_BITS + OFFSET_BITS + 17 + LOOP_BITS), .ADDRESS_BITS(STACK_BITS)) stack (
    .clk(clk), .write(go && forks), .write_address(choices[STACK_BITS-1:0]),
    .write_data({fork_pc, fork_moves ? past : at, fork_taken, fork_idle, saved_loops}),
    .read(go && !forks), .read_address(choices[STACK_BITS-1:0] - 1'b1),
    .read_data({resumed_pc, resumed_at, resumed_taken, resumed_idle, resumed_loops})
  );

  // When the last thread fails, the search moves on: past every start that the clusters rule out.
  wire restarts = fails && choices == 0;
  wire [2:0] stride = !at_entry || holds[1] ? 1 : holds[2] ? 2 : holds[3] ? 3 : 4;
  wire [OFFSET_BITS:0] next_start = {1'b0, start} + {{OFFSET_BITS - 2{1'b0}}, stride};

  wire begins = executes && op == BEGIN && !too_long;
  wire searches = executes && op < BEGIN;
  wire found = searches && op == MATCH && here;
  wire overflows = forks && choices[STACK_BITS];
  wire overruns = clocks[OFFSET_BITS+BUDGET_BITS:BUDGET_BITS] > {1'b0, length | LEAST_BUDGETED};
  wire gives_up = searches && !found && (overflows || overruns);
  wire finishes = found || gives_up || restarts && (anchored || next_start > {1'b0, length});

  always @* begin
    halts = executes && !searches && !begins;
    next_state = RUNNING;
    next_pc = jumps ? target : stays ? pc : pc + 1;
    next_at = moves ? past : at;
    next_taken = !stays ? 0 : moves ? taken + 1 : taken;
    if (state == WAITING || halts) begin
      next_state = state == WAITING && available ? RUNNING : WAITING;
      next_pc = 0;
    end else if (state == RESUMING) {next_pc, next_at, next_taken} = {resumed_pc, resumed_at, resumed_taken};
    else if (begins) next_at = 0;
    else if (finishes) next_pc = next_program;
    else if (restarts) {next_pc, next_at, next_taken} = {entry, next_start[OFFSET_BITS-1:0], 16'd0};
    else if (fails) next_state = RESUMING;
    else if (stays && !moves) next_state = CLASS_READ;
  end

  always @(posedge clk)
    if (rst) state <= WAITING;
    else if (go) begin
      {state, pc, at, taken} <= {next_state, next_pc, next_at, next_taken};
      idle <= state == RESUMING ? resumed_idle : idle && (is_empty || !moves);
      at_entry <= begins || restarts;
      if (begins) begin
        {entry, next_program, slot, anchored} <= {next_pc, target, least, flag};
        {start, choices, clocks} <= 0;
      end else begin
        if (restarts) start <= next_start[OFFSET_BITS-1:0];
        if (forks) choices <= choices + 1;
        if (state == RESUMING) choices <= choices - 1;
        clocks <= clocks + 1;
      end
    end

  assign m_axis_tid = 0;
  always @(posedge clk)
    if (rst) m_axis_tvalid <= 0;
    else if (go) begin
      m_axis_tvalid <= found || gives_up || halts;
      m_axis_tdata <= halts ? {16'd0, length} : found ? {field, past} : {slot, start};
      m_axis_tuser <= gives_up ? (overflows ? STACK_FULL : OUT_OF_CLOCKS) : too_long ? TOO_LONG : NO_FAULT;
      m_axis_tlast <= halts;
    end
endmodule
