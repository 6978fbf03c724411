// Makes a program's generated code, and loads it beside a machine's kernels, whose memory it shares.

import * as layout from "../kernels/layout.js";
import type { Machine } from "../kernels/machine.js";
import { chooseProbes } from "../planner/probes.js";
import type { Searcher } from "../program/searcher.js";
import type { Step } from "../program/steps.js";
import type { Node } from "../syntax/tree.js";
import { encodeModule } from "./encoder.js";
import { Frame, IMPORTS, LOCALS, PARAMETERS } from "./frame.js";
import { translate } from "./translate.js";

/**
 * Tries the starts from `from` to `lastStart` in the subject from `start` to `end`, all of them addresses. Gives a
 * match's end or one of the `SEARCH_` outcomes. Its other settings and results are the `SEARCH_` words of the memory.
 */
export type Search = (from: number, lastStart: number, start: number, end: number, fuel: number) => number;

export interface Generated {
  readonly search: Search;
  /** Its steps are the interpreter's, and count against the budget. */
  readonly isExact: boolean;
  /** Of the module and its tables. */
  readonly bytes: number;
}

/** A longer program takes the runtime's optimiser seconds. */
const MOST_STEPS = 12_000;

/** The interpreter checks for such a lookbehind's end at other moments, so the two would count differently. */
const looksBehindUnevenly = ({ instruction }: Step): boolean =>
  instruction.op === "LOOK" && instruction.mode === "behind" && instruction.width.min < instruction.width.max;

/** Gives nothing for a program that has to stay with the interpreter. */
export function generate(
  tree: Node,
  { processor, firstBytes, anchored }: Searcher,
  machine: Machine,
): Generated | undefined {
  const { code, groups, isBudgeted } = processor;
  if (code.length > MOST_STEPS || (isBudgeted && code.some(looksBehindUnevenly))) return undefined;
  const frame = new Frame(machine.arena, isBudgeted);
  const body = translate(frame, code, groups, { firstBytes, probes: anchored ? undefined : chooseProbes(tree) });
  if (frame.registers > layout.MAX_REGISTERS || frame.pushedBytes > layout.STACK_SLACK) return undefined;
  const binary = encodeModule(IMPORTS, { name: "search", parameters: PARAMETERS, locals: LOCALS, body });
  let module: WebAssembly.Module;
  try {
    module = new WebAssembly.Module(binary);
  } catch (error) {
    // Some browsers compile only small modules on their main thread.
    if (error instanceof RangeError) return undefined;
    throw error;
  }
  const { exports } = new WebAssembly.Instance(module, { env: { ...machine.kernels, memory: machine.memory } });
  const tables = frame.tables.finish();
  machine.install(tables);
  return { search: exports.search as Search, isExact: isBudgeted, bytes: binary.length + tables.bytes.length };
}
