// Turns one pattern into a chain of pieces and gaps that the automata can run.

import { buildNfa, isSweepable, type Nfa } from "../automata/nfa.js";
import { TooLarge } from "../automata/positions.js";
import { irregularity, loosenRepeats, outline, type Run, simplify, trimStart } from "../automata/simplify.js";
import { type Segment, splitAtGaps } from "../automata/split.js";
import { unrolledSize } from "../syntax/measure.js";
import { choice, itemsOf, type Node, optionsOf, sequence } from "../syntax/tree.js";
import { planLiteral } from "./literals.js";
import type { Piece, PlannedPattern, PlanOptions } from "./plan.js";
import { chooseTrigger, priceOf, type Trigger } from "./triggers.js";

export type Link = Piece | ({ readonly kind: "gap" } & Run) | { readonly kind: "branches"; readonly chains: Link[][] };

type Cells = Piece & { kind: "cells" };

export const isPiece = (link: Link): link is Piece => link.kind === "cells" || link.kind === "literal";
export const nfaOf = (piece: Piece): Nfa => (piece.kind === "cells" ? piece.nfa : buildNfa(piece.tree));

const MOST_CELLS = 8192;
/** The kernel follows a chain by recursion. */
const LONGEST_CHAIN = 1000;
/** Short repeats around gaps are written out, and nesting multiplies them. */
const LARGEST_SPLIT = 1 << 21;
const LOOSE_REPEAT_SIZE = 64;
/** In hits for each byte. */
const RARE_TRIGGER = 1e-3;

/** A piece that its trigger keeps to a few bytes would have no use for a sweep. */
export function cellsOf(tree: Node, nfa: Nfa, trigger: Trigger | undefined, options: PlanOptions): Cells {
  const runsLong = !trigger || nfa.states.some(({ next }, state) => next.includes(state));
  return { kind: "cells", tree, nfa, trigger, sweeps: options.sweeps && runsLong && isSweepable(nfa) };
}

export function planCells(tree: Node, options: PlanOptions): Cells {
  if (unrolledSize(tree) > MOST_CELLS) throw new TooLarge();
  return cellsOf(tree, buildNfa(tree), options.filter ? chooseTrigger(tree) : undefined, options);
}

const isRare = (trigger: Trigger | undefined): boolean => trigger !== undefined && priceOf(trigger) < RARE_TRIGGER;

/** In `key_\w{20}|[0-9a-f]{40}`, one option keeps the whole piece awake. Apart from the others, it can be swept. */
function apartFromWeakOptions(whole: Cells, options: PlanOptions): Link {
  if (!options.filter || whole.sweeps || isRare(whole.trigger)) return whole;
  const items = itemsOf(whole.tree);
  const at = items.findIndex(({ kind }) => kind === "choice");
  if (at < 0) return whole;
  const all = optionsOf(items[at]);
  const rare = all.filter((option) => isRare(chooseTrigger(option)));
  if (rare.length === 0 || rare.length === all.length) return whole;
  const pieceOf = (some: readonly Node[]): Cells => planCells(sequence(items.with(at, choice(some))), options);
  const weak = pieceOf(all.filter((option) => !rare.includes(option)));
  return weak.sweeps ? { kind: "branches", chains: [[pieceOf(rare)], [weak]] } : whole;
}

function linksOf(segments: readonly Segment[], options: PlanOptions): Link[] {
  return segments.flatMap((segment): Link | Link[] => {
    if (segment.kind === "piece") {
      return (
        (options.filter && planLiteral(segment.tree)) || apartFromWeakOptions(planCells(segment.tree, options), options)
      );
    }
    if (segment.kind === "gap") return segment;
    return { kind: "branches", chains: segment.chains.map((chain) => linksOf(chain, options)) };
  });
}

const lengthOf = (chain: readonly Segment[]): number =>
  chain.reduce((sum, segment) => sum + 1 + (segment.kind === "branches" ? segment.chains.reduce(longer, 0) : 0), 0);
const longer = (most: number, chain: readonly Segment[]): number => Math.max(most, lengthOf(chain));

function chainOf(regular: Node, confirmed: Chain["confirmed"], options: PlanOptions): Chain {
  if (unrolledSize(regular) > LARGEST_SPLIT) throw new TooLarge();
  const tree = trimStart(regular);
  const segments = splitAtGaps(tree, options);
  if (lengthOf(segments) > LONGEST_CHAIN) throw new TooLarge();
  return { links: segments.length > 0 ? linksOf(segments, options) : [planCells(tree, options)], confirmed, tree };
}

function tryChain(regular: Node, confirmed: Chain["confirmed"], options: PlanOptions): Chain | undefined {
  try {
    return chainOf(regular, confirmed, options);
  } catch (error) {
    if (error instanceof TooLarge) return undefined;
    throw error;
  }
}

export interface Chain {
  readonly links: readonly Link[];
  readonly confirmed: PlannedPattern["confirmed"];
  /** The regular tree that the links were cut from. */
  readonly tree: Node;
}

/** What is too large to match exactly is matched loosely, and confirmed. */
export function planChain(tree: Node, options: PlanOptions): Chain {
  const literal = options.filter && !options.processorOnly && planLiteral(tree);
  if (literal) return { links: literal, confirmed: undefined, tree };
  const regular = simplify(tree);
  if (options.processorOnly) return chainOf(outline(regular), "forced", options);
  const reason = irregularity(tree);
  const loose = reason ?? "large repeat";
  return (
    tryChain(regular, reason, options) ??
    tryChain(loosenRepeats(regular, LOOSE_REPEAT_SIZE), loose, options) ??
    chainOf(outline(regular), loose, options)
  );
}
