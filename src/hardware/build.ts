// Builds a design for any target, and says which targets take a pattern.

import type { Node } from "../syntax/tree.js";
import { CellImage } from "./cells/image.js";
import { buildAutomaton } from "./circuit/automaton.js";
import type { BuildOptions, Design, HardwarePattern, Placement, Target } from "./design.js";
import { fitPattern, type Lower } from "./fit.js";
import { buildProcessor } from "./processor/build.js";
import { ProcessorMemory } from "./processor/memory.js";
import { buildCells, buildCircuit, buildHybrid, DEFAULT_SEGMENTS } from "./streaming.js";

const BUILDERS = { processor: buildProcessor, cells: buildCells, circuit: buildCircuit, hybrid: buildHybrid };

export const build = (target: Target, patterns: readonly HardwarePattern[], options: BuildOptions = {}): Design =>
  BUILDERS[target](patterns, options);

export type Verdict = { readonly exact: true } | { readonly exact: false; readonly reason: string };

/** Whether each unit takes the pattern exactly, with nothing else in it. The hybrid is a circuit and these cells. */
export function targetsFor(tree: Node): Record<Placement["unit"], Verdict> {
  const verdict = (lower: Lower<unknown>): Verdict => {
    const result = fitPattern({ tree }, lower, false);
    return "reason" in result ? { exact: false, reason: result.reason } : { exact: true };
  };
  return {
    processor: verdict((regular) => new ProcessorMemory().lower(regular)),
    cells: verdict((regular) => new CellImage(DEFAULT_SEGMENTS).lower(regular)),
    circuit: verdict(buildAutomaton),
  };
}
