// Turns one pattern into a chain of pieces and gaps that the automata can run.

import { buildNfa } from "../automata/nfa.js";
import { TooLarge } from "../automata/positions.js";
import { irregularity, loosenRepeats, outline, type Run, simplify, trimStart } from "../automata/simplify.js";
import { type Segment, splitAtGaps } from "../automata/split.js";
import { literalOf } from "../program/compile.js";
import { unrolledSize } from "../syntax/measure.js";
import type { Node } from "../syntax/tree.js";
import type { Piece, PlannedPattern, PlanOptions } from "./plan.js";
import { chooseTrigger, LONGEST_KEPT_LEAD } from "./triggers.js";

export type Link = Piece | ({ readonly kind: "gap" } & Run) | { readonly kind: "branches"; readonly chains: Link[][] };

const MOST_CELLS = 8192;
/** The kernel follows a chain by recursion. */
const LONGEST_CHAIN = 4200;
/** Short repeats around gaps are written out, and nesting multiplies them. */
const LARGEST_SPLIT = 1 << 21;
const LOOSE_REPEAT_SIZE = 64;

export function planPiece(tree: Node, { filter }: PlanOptions): Piece {
  const size = unrolledSize(tree);
  if (size > MOST_CELLS) throw new TooLarge();
  const chars = filter && size > 0 && size <= LONGEST_KEPT_LEAD ? literalOf(tree) : undefined;
  if (chars) return { kind: "literal", tree, chars };
  return { kind: "cells", tree, nfa: buildNfa(tree), trigger: filter ? chooseTrigger(tree) : undefined };
}

function linksOf(segments: readonly Segment[], options: PlanOptions): Link[] {
  return segments.map((segment): Link => {
    if (segment.kind === "piece") return planPiece(segment.tree, options);
    if (segment.kind === "gap") return segment;
    return { kind: "branches", chains: segment.chains.map((chain) => linksOf(chain, options)) };
  });
}

const lengthOf = (chain: readonly Segment[]): number =>
  chain.reduce((sum, segment) => sum + 1 + (segment.kind === "branches" ? segment.chains.reduce(longer, 0) : 0), 0);
const longer = (most: number, chain: readonly Segment[]): number => Math.max(most, lengthOf(chain));

function tryChain(tree: Node, options: PlanOptions): Link[] | undefined {
  if (unrolledSize(tree) > LARGEST_SPLIT) return undefined;
  try {
    const segments = splitAtGaps(trimStart(tree), options);
    return lengthOf(segments) <= LONGEST_CHAIN ? linksOf(segments, options) : undefined;
  } catch (error) {
    if (error instanceof TooLarge) return undefined;
    throw error;
  }
}

/** What is too large to match exactly is matched loosely, and confirmed. */
export function planChain(tree: Node, options: PlanOptions): { chain: Link[]; confirmed: PlannedPattern["confirmed"] } {
  const regular = simplify(tree);
  const exact = options.processorOnly ? undefined : tryChain(regular, options);
  if (exact) return { chain: exact, confirmed: irregularity(tree) };
  const loose = options.processorOnly ? undefined : tryChain(loosenRepeats(regular, LOOSE_REPEAT_SIZE), options);
  return {
    chain: loose ?? linksOf(splitAtGaps(trimStart(outline(regular)), options), options),
    confirmed: irregularity(tree) ?? (options.processorOnly ? "forced" : "large repeat"),
  };
}
