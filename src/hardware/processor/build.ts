// The `processor` target: the counter processor, sized for a set of programs, and those programs.

import { type BuildOptions, bitsFor, type Design, type HardwarePattern, type Widths } from "../design.js";
import { fill } from "../fit.js";
import { portsOf, topModule } from "../ports.js";
import { instance, withLibrary } from "../text.js";
import { WORD_BITS } from "./encode.js";
import { LOOP_DEPTH, ProcessorMemory } from "./memory.js";

/** The least sizes. Smaller memories would save no block RAM, and these leave room for more programs. */
const LEAST = { packet: 2047, words: 512 };
const INSTRUCTIONS_PER_CLASS = 16;
export const DEFAULT_STACK = 256;
/** At four clocks a byte, this lets a repeat run from every start to the end of a 1,500-byte packet. */
const DEFAULT_BUDGET = 4096;

export function buildProcessor(patterns: readonly HardwarePattern[], options: BuildOptions): Design {
  const memory = new ProcessorMemory();
  const filling = fill(memory, patterns, options.prefilter);
  const offsetBits = bitsFor(Math.max(options.maxPacket ?? 0, LEAST.packet) + 1);
  const widths: Widths = {
    lanes: 1,
    beatBytes: 4,
    laneBits: 1,
    slotBits: 16,
    offsetBits,
    cfgAddressBits: 17,
    cfgDataBits: WORD_BITS,
  };
  const programBits = bitsFor(Math.max(memory.words.length + 1, options.instructions ?? 0, LEAST.words));
  const parameters = {
    OFFSET_BITS: offsetBits,
    PROGRAM_BITS: programBits,
    CLASS_BITS: bitsFor(Math.max(memory.classes.length, 2 ** programBits / INSTRUCTIONS_PER_CLASS)),
    STACK_BITS: bitsFor(options.stack ?? DEFAULT_STACK),
    BUDGET_BITS: bitsFor(options.budget ?? DEFAULT_BUDGET),
    LOOP_DEPTH,
  };
  const ports = portsOf(widths).map(({ name }) => name);
  const top = topModule("processor", widths, instance("fyke_processor", parameters, ports));
  return {
    target: "processor",
    widths,
    activeLanes: [0],
    ...filling,
    verilog: withLibrary({ "fyke_matcher.v": top }),
    writes: memory.writes(),
    listing: memory.listing,
  };
}
