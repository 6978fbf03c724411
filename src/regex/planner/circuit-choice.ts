// Decides which patterns start in the circuit, and how many of their links it takes.
//
// A stage that most inputs wake costs far more than its few operations there. So the circuit takes a chain up to its
// first piece with a good trigger, and a set gets one if that saves more than transposing the input costs.

import { BLOCK_BYTES, lowerToCircuit, type Step, sizeOf } from "../automata/circuit.js";
import { isAnchored } from "../syntax/measure.js";
import { bytes, choice, type Node, repeat, sequence } from "../syntax/tree.js";
import { isPiece, type Link, nfaOf } from "./chains.js";
import { costAlone, lifeOf, STAGE_COST } from "./costs.js";

/** The first links of a chain, as one output of the circuit. */
export interface CircuitHead {
  readonly links: number;
  readonly tree: Node;
  readonly steps: readonly Step[];
}

// In nanoseconds for each byte.
const TRANSPOSING = 0.45;
const OPERATION = 0.1 / BLOCK_BYTES;
/** A piece that costs less than this stays with its trigger. */
const WEAK_FROM = 0.03;
/** The share of blocks in which a guard is expected to let a marker pass. */
const PAST_GUARD = 0.15;
/** An anchored piece that lives longer than this many bytes is too long for a DFA. */
const LONG_LIVED = 16;

function isWeak(link: Link): boolean {
  if (link.kind === "branches") return link.chains.every((chain) => chain.every(isWeak));
  return link.kind === "gap" || costAlone(link, false) >= WEAK_FROM;
}

function treeOf(link: Link): Node {
  if (link.kind === "gap") return repeat(bytes(link.set), link.min, link.max);
  return link.kind === "branches" ? choice(link.chains.map((chain) => sequence(chain.map(treeOf)))) : link.tree;
}

/** The anchored DFAs run such a head for next to nothing, and it seldom wakes the links after it. */
function diesEarly(head: Link): boolean {
  if (head.kind === "branches") return head.chains.some(([first]) => first !== undefined && diesEarly(first));
  if (head.kind === "gap" || !isAnchored(head.tree) || head.tree.kind === "assert") return false;
  return lifeOf(nfaOf(head)) < LONG_LIVED;
}

/** If `takesAll`, a good trigger does not end the head. */
export function circuitHeadOf(links: readonly Link[], takesAll: boolean): CircuitHead | undefined {
  const strong = takesAll ? -1 : links.findIndex((link) => !isWeak(link));
  if (strong === 0 || links.length === 0 || (!takesAll && diesEarly(links[0]))) return undefined;
  for (let count = strong < 0 ? links.length : strong; count > 0; count--) {
    const tree = sequence(links.slice(0, count).map(treeOf));
    if (tree.kind === "assert" && isAnchored(tree)) break;
    const steps = lowerToCircuit(tree);
    if (steps) return { links: count, tree, steps };
  }
  return undefined;
}

/** What the head saves, as a mean over blocks and streams. A block runs it only on demand if a trigger follows. */
export function savingOf(links: readonly Link[], head: CircuitHead): number {
  const [first] = links;
  const asStages = (isPiece(first) ? costAlone(first, false) : 2 * STAGE_COST) + STAGE_COST * Math.min(head.links - 1, 2);
  const saving = asStages - OPERATION * sizeOf(head.steps, PAST_GUARD);
  return head.links < links.length ? saving / 2 : saving;
}

export const paysForCircuit = (saving: number): boolean => saving > TRANSPOSING;
