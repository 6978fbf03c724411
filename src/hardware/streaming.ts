// The targets that take a byte a clock on each lane: the cell array, the circuit, and the hybrid of the two.

import { CellImage, MOST_SEGMENTS, ROW_BITS, SEGMENT_CELLS } from "./cells/image.js";
import { Circuit } from "./circuit/generate.js";
import { type BuildOptions, bitsFor, type Design, type HardwarePattern, type Target, type Widths } from "./design.js";
import { type Filling, fill } from "./fit.js";
import { portsOf, topModule } from "./ports.js";
import { instance, range, withLibrary } from "./text.js";

const DEFAULT_SEGMENTS = 11;
const DEFAULT_MAX_PACKET = 0xffff;

/** What fyke_lanes offers, with the bits for each lane. */
const OFFER = { valid: 1, symbol: 9, boundary: 5, is_first: 1, is_final_byte: 1, is_last: 1 };

/** The units behind the lanes. The cells have the lowest slots. */
interface Layout {
  readonly lanes: number;
  readonly segments: number;
  readonly circuit?: Circuit;
}

function topBody({ lanes, segments, circuit }: Layout, widths: Widths): string[] {
  const cells = SEGMENT_CELLS * segments;
  const slots = cells + (circuit?.slots ?? 0);
  const ports = portsOf(widths).map(({ name }) => name);
  const cfg = ports.filter((name) => name.startsWith("cfg_"));
  const shell = {
    LANES: lanes,
    SLOTS: slots,
    SLOTS_BEFORE: cells + (circuit?.slotsBefore ?? 0),
    SLOT_BITS: widths.slotBits,
    LANE_BITS: widths.laneBits,
    OFFSET_BITS: widths.offsetBits,
    CLOSING_STEP: Number(segments > 0),
  };
  const array = { SEGMENTS: segments, LANES: lanes, SEGMENT_BITS: widths.cfgAddressBits - ROW_BITS };
  const common = ["clk", "rst", "advance", "valid", "symbol", "is_last"];
  const cellPorts = [...common, ...cfg, "boundary", "is_first", "selected", `.hits(hits[${cells - 1}:0])`];
  const circuitPorts = [...common, "is_final_byte", `.hits(hits[${slots - 1}:${cells}])`];
  return [
    "  wire advance;",
    ...Object.entries({ ...OFFER, selected: 1 }).map(([name, bits]) => `  wire ${range(bits * lanes)}${name};`),
    `  wire ${range(slots)}hits;`,
    ...instance("fyke_lanes", shell, [
      ...ports.filter((name) => !cfg.includes(name)),
      "advance",
      ...Object.keys(OFFER),
      "selected",
      "hits",
    ]),
    ...(segments > 0
      ? instance("fyke_cells", array, cellPorts)
      : ["  assign selected = 1;", `  wire unused = |{${cfg.join(", ")}, boundary, is_first};`]),
    ...(circuit ? instance("fyke_circuit", {}, circuitPorts) : ["  wire unused = |is_final_byte;"]),
  ];
}

function assemble(
  target: Target,
  layout: Layout,
  options: BuildOptions,
): Pick<Design, "target" | "widths" | "verilog"> {
  const { lanes, segments, circuit } = layout;
  const widths: Widths = {
    lanes,
    beatBytes: 1,
    laneBits: bitsFor(lanes),
    slotBits: bitsFor(SEGMENT_CELLS * segments + (circuit?.slots ?? 0) + lanes),
    offsetBits: bitsFor(Math.max(options.maxPacket ?? DEFAULT_MAX_PACKET, 3) + 1),
    cfgAddressBits: segments > 0 ? bitsFor(segments) + ROW_BITS : 1,
    cfgDataBits: segments > 0 ? SEGMENT_CELLS : 1,
  };
  const verilog = withLibrary({
    "fyke_matcher.v": topModule(target, widths, topBody(layout, widths)),
    ...(circuit && { "fyke_circuit.v": circuit.verilog() }),
  });
  return { target, widths, verilog };
}

function fillCircuit(
  circuit: Circuit,
  patterns: readonly HardwarePattern[],
  options: BuildOptions,
  firstSlot: number,
): Filling {
  const { placed, refused } = fill(circuit, patterns, options.prefilter);
  const slotOf = circuit.slotsOfHits();
  return { placed: placed.map((one) => ({ ...one, slots: one.slots.map((hit) => firstSlot + slotOf[hit]) })), refused };
}

export function buildCircuit(patterns: readonly HardwarePattern[], options: BuildOptions): Design {
  const circuit = new Circuit();
  const filling = fillCircuit(circuit, patterns, options, 0);
  const frame = assemble("circuit", { lanes: 1, segments: 0, circuit }, options);
  return { ...frame, ...filling, activeLanes: [0], writes: [], listing: [] };
}

/** Chains as many segments as the patterns take, and repeats that chain on as many lanes as there is room for. */
export function buildCells(patterns: readonly HardwarePattern[], options: BuildOptions): Design {
  const image = new CellImage(options.segments ?? MOST_SEGMENTS);
  const { placed, refused } = fill(image, patterns, options.prefilter);
  const lanes = options.segments ?? DEFAULT_SEGMENTS;
  const segments = Math.max(lanes, image.segments);
  const activeLanes = Array.from({ length: Math.floor(segments / image.segments) }, (_, copy) => copy * image.segments);
  const onEveryLane = (slots: readonly number[]): number[] =>
    activeLanes.flatMap((lane) => slots.map((slot) => SEGMENT_CELLS * lane + slot));
  return {
    ...assemble("cells", { lanes, segments }, options),
    activeLanes,
    placed: placed.map((one) => ({ ...one, slots: onEveryLane(one.slots) })),
    refused,
    writes: image.writes(segments, activeLanes),
    listing: image.listing,
  };
}

/** The added patterns change the writes alone, so they can be loaded into the design that is running. */
export function buildHybrid(patterns: readonly HardwarePattern[], options: BuildOptions): Design {
  const segments = options.segments ?? DEFAULT_SEGMENTS;
  const [circuit, image] = [new Circuit(), new CellImage(segments)];
  const known = fillCircuit(circuit, patterns, options, SEGMENT_CELLS * segments);
  const added = fill(image, options.added ?? [], options.prefilter);
  return {
    ...assemble("hybrid", { lanes: 1, segments, circuit }, options),
    activeLanes: [0],
    placed: [...known.placed, ...added.placed],
    refused: [...known.refused, ...added.refused],
    writes: image.writes(segments, [0]),
    listing: image.listing,
  };
}
