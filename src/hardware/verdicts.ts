// Says which targets take a single pattern, without building a design.

import type { Node } from "../regex/syntax/tree.js";
import { cellsOf } from "./cells/convert.js";
import { CellImage, MOST_SEGMENTS } from "./cells/image.js";
import { buildAutomaton } from "./circuit/automaton.js";
import type { Target } from "./design.js";
import { fitPattern, type Lower } from "./fit.js";
import { ProcessorMemory } from "./processor/memory.js";

/** What a pattern takes up, by the name of each resource, such as `{ state: 12, counter: 1 }`. */
export type Size = Readonly<Record<string, number>>;

export type Verdict =
  | { readonly fit: "exact"; readonly size: Size }
  /** Refused for `reason`, unless `--prefilter` is given: then a superset of this size is taken. */
  | { readonly fit: "prefilter"; readonly size: Size; readonly reason: string }
  | { readonly fit: "refused"; readonly reason: string };

function verdictOf(tree: Node, measure: Lower<Size>): Verdict {
  const result = fitPattern({ tree }, measure, true);
  if ("reason" in result) return { fit: "refused", reason: result.reason };
  const { lowered: size, inexact } = result;
  return inexact ? { fit: "prefilter", size, reason: inexact } : { fit: "exact", size };
}

function circuitSize(tree: Node): Size {
  const { states } = buildAutomaton(tree);
  const counter = states.filter((state) => state.counter).length;
  return { state: states.length - counter, counter };
}

/** What `build` does with the pattern alone, given a cell array of at most this many segments. */
export function targetsFor(tree: Node, segments = MOST_SEGMENTS): Record<Target, Verdict> {
  const circuit = verdictOf(tree, circuitSize);
  return {
    processor: verdictOf(tree, (regular) => ({ instruction: new ProcessorMemory().lower(regular).words.length })),
    cells: verdictOf(tree, (regular) => ({ cell: cellsOf(new CellImage(segments).lower(regular)) })),
    circuit,
    // A build puts its patterns into the hybrid's circuit. Only those added later go into its cells.
    hybrid: circuit,
  };
}
