// Fits patterns to a target: exactly, or as the tightest superset that the target takes, or not at all.

import { irregularity, loosenRepeats, outline, simplify, trimStart } from "../regex/automata/simplify.js";
import { unrolledSize } from "../regex/syntax/measure.js";
import { choice, EMPTY, itemsOf, mapChildren, type Node, sequence, someNode } from "../regex/syntax/tree.js";
import type { HardwarePattern, Placement, Refused } from "./design.js";

/** Thrown by a target for a tree that it cannot take. The message is the reason. */
export class Refusal extends Error {}

/** Turns a regular tree into what a target runs, or throws `Refusal`. */
export type Lower<T> = (tree: Node) => T;

export type Fit<T> = { readonly lowered: T; readonly inexact?: string } | { readonly reason: string };

const IRREGULAR = {
  backreference: "it has a back-reference",
  lookaround: "it has lookaround",
  "atomic group": "it has an atomic group or a possessive repeat",
};
const UNKNOWN_EDGES = "its anchors refer to the cursor or to a buffer, not to the packet";

const withoutAssertions = (node: Node): Node => (node.kind === "assert" ? EMPTY : mapChildren(node, withoutAssertions));

/** Turns each loop over a group into a run of the group's bytes. */
function withoutLoops(node: Node): Node {
  const isLoop = node.kind === "repeat" && node.body.kind !== "bytes" && node.max > 1;
  return isLoop ? outline(node) : mapChildren(node, withoutLoops);
}

/** The last `size` positions or so. Wherever the whole ends a match, they do. */
function tail(node: Node, size: number): Node {
  if (unrolledSize(node) <= size) return node;
  if (node.kind === "choice") return choice(node.options.map((option) => tail(option, size / node.options.length)));
  if (node.kind === "bytes") return node;
  if (node.kind !== "sequence") return outline(node);
  const kept: Node[] = [];
  let room = size;
  for (const item of itemsOf(node).toReversed()) {
    kept.unshift(tail(item, room));
    room -= unrolledSize(item);
    if (room <= 0) break;
  }
  return sequence(kept);
}

/** Ever looser trees, each of which ends a match wherever `tree` does. */
function* supersets(tree: Node): Generator<Node> {
  for (const size of [1024, 64, 8]) yield loosenRepeats(tree, size);
  const flat = simplify(withoutLoops(withoutAssertions(loosenRepeats(tree, 8))));
  yield flat;
  for (const size of [1024, 128, 64, 32, 16, 8]) yield tail(flat, size);
}

function attempt<T>(tree: Node, lower: Lower<T>): Fit<T> {
  try {
    return { lowered: lower(trimStart(tree)) };
  } catch (error) {
    if (error instanceof Refusal) return { reason: error.message };
    throw error;
  }
}

/** The regular tree to try first and, if that already matches more than the pattern does, why. */
function regularForm({ tree, isForPart }: Omit<HardwarePattern, "id">): { regular: Node; inexact?: string } {
  const irregular = irregularity(tree);
  const regular = simplify(tree);
  const inexact = irregular && IRREGULAR[irregular];
  if (!isForPart || !someNode(regular, ({ kind }) => kind === "assert")) return { regular, inexact };
  return { regular: simplify(withoutAssertions(regular)), inexact: inexact ?? UNKNOWN_EDGES };
}

export function fitPattern<T>(pattern: Omit<HardwarePattern, "id">, lower: Lower<T>, prefilter: boolean): Fit<T> {
  const { regular, inexact } = regularForm(pattern);
  if (inexact && !prefilter) return { reason: inexact };
  const tightest = attempt(regular, lower);
  if ("lowered" in tightest) return { ...tightest, inexact };
  for (const superset of prefilter ? supersets(regular) : []) {
    const looser = attempt(superset, lower);
    if ("lowered" in looser) return { ...looser, inexact: inexact ?? tightest.reason };
  }
  return tightest;
}

/** A unit that is filled a pattern at a time. */
export interface Unit<T> {
  readonly name: Placement["unit"];
  /** Changes nothing, and refuses what there is no room left for. */
  lower(tree: Node): T;
  /** Gives the pattern's slots. */
  add(lowered: T, id: number): number[];
}

export interface Filling {
  readonly placed: Placement[];
  readonly refused: Refused[];
}

export function fill<T>(unit: Unit<T>, patterns: readonly HardwarePattern[], prefilter = false): Filling {
  const filling: Filling = { placed: [], refused: [] };
  for (const { id, origin, ...pattern } of patterns) {
    const result = fitPattern(pattern, (regular) => unit.lower(regular), prefilter);
    if ("reason" in result) filling.refused.push({ id, origin, reason: result.reason });
    else
      filling.placed.push({
        id,
        origin,
        unit: unit.name,
        slots: unit.add(result.lowered, id),
        inexact: result.inexact,
      });
  }
  return filling;
}
