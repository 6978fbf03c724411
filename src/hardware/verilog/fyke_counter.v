// A counted repeat of one class, x{MIN,MAX}, in place of MAX states of the circuit.
// It may be entered again while it counts: `matched` is set if any entry lies MIN to MAX members back.
module fyke_counter #(
  parameter MIN = 1,
  parameter MAX = 0,      // 0 for no bound
  parameter OVERLAPS = 1  // 0 if it is only ever entered after a byte outside the class
) (
  input wire clk,
  input wire clear,
  input wire step,
  input wire enter,   // the repeat may start with this byte
  input wire member,  // this byte is in the class
  output wire matched
);
  localparam DELAY = MIN - 1;
  localparam LONGEST_SHIFT_REGISTER = 64;
  // With no bound the oldest entry outlasts the others, so it alone needs following.
  localparam FOLLOWS_ALL = OVERLAPS != 0 && MAX != 0;

  wire ripe;  // this byte is some entry's MIN-th

  generate
    if (DELAY == 0) begin : at_once
      assign ripe = enter && member;
    end else begin : counting
      localparam BITS = $clog2(MIN);
      reg [BITS-1:0] run;
      wire is_full = run == DELAY[BITS-1:0];

      if (!FOLLOWS_ALL) begin : oldest
        assign ripe = member && is_full;
        always @(posedge clk)
          if (clear) run <= 0;
          else if (step) run <= member && !is_full && (enter || run != 0) ? run + 1 : 0;
      end else begin : all
        // Entries go down a delay line. It needs no clearing, as a full run proves that they are still alive.
        wire entered;
        assign ripe = member && is_full && entered;
        always @(posedge clk)
          if (clear) run <= 0;
          else if (step) run <= !member ? 0 : is_full ? run : run + 1;

        if (DELAY <= LONGEST_SHIFT_REGISTER) begin : shifted
          reg [DELAY-1:0] line;
          wire [DELAY:0] longer = {line, enter};
          assign entered = longer[DELAY];
          always @(posedge clk) if (step) line <= longer[DELAY-1:0];
        end else begin : stored
          localparam LAG = DELAY - 1;
          reg [BITS-1:0] head;
          always @(posedge clk)
            if (clear) head <= 0;
            else if (step) head <= head + 1;
          fyke_ram #(.WIDTH(1), .ADDRESS_BITS(BITS)) ring (
            .clk(clk), .write(step), .write_address(head), .write_data(enter),
            .read(step), .read_address(head - LAG[BITS-1:0]), .read_data(entered)
          );
        end
      end
    end

    if (MAX == MIN) begin : exactly
      assign matched = ripe;
    end else begin : onwards
      // The entry that ripened last has the most bytes left.
      localparam EXTRA = MAX == 0 ? 1 : MAX - MIN;
      localparam BITS = $clog2(EXTRA + 1);
      reg [BITS-1:0] left;
      assign matched = ripe || member && left != 0;
      always @(posedge clk)
        if (clear) left <= 0;
        else if (step) left <= !matched ? 0 : ripe || MAX == 0 ? EXTRA[BITS-1:0] : left - 1;
    end
  endgenerate
endmodule
