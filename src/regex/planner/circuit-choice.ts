// Decides which patterns start in the circuit, and how many of their links it takes.
//
// A stage that most inputs wake costs far more than its few operations there. So the circuit takes a chain up to its
// first piece with a good trigger, and a set gets one if that saves more than transposing the input costs.

import { lowerToCircuit, type Step, sizeOf } from "../automata/circuit.js";
import { chanceOfMatch } from "../automata/rarity.js";
import { simplify } from "../automata/simplify.js";
import { BLOCK_BYTES } from "../kernels/layout.js";
import { isAnchored } from "../syntax/measure.js";
import { bytes, choice, type Node, repeat, sequence } from "../syntax/tree.js";
import { type Link, nfaOf } from "./chains.js";
import { costAlone, lifeOf, STAGE_COST, TOO_LONG_FOR_A_DFA } from "./costs.js";
import { WINDOW } from "./triggers.js";

/** The first links of a chain, as one output of the circuit. */
export interface CircuitHead {
  readonly links: number;
  readonly tree: Node;
  readonly steps: readonly Step[];
}

export type CircuitHeads = ReadonlyMap<readonly Link[], CircuitHead>;

/** In nanoseconds for each byte. */
const TRANSPOSING = 0.45;
/** In nanoseconds: one word operation, which serves a whole block. */
const OPERATION = 0.1;
/** A piece that costs less than this for each byte stays with its trigger. */
const WEAK_FROM = 0.03;
/** The share of blocks in which a guard is expected to let a marker pass. */
const PAST_GUARD = 0.15;
/** The share of inputs that an anchored head may match, and still leave the links after it asleep. */
const SELDOM = 0.1;
/** Fewer have no classes to share, and as stages they stop at their first match. */
const FEWEST_HEADS = 3;
/** In word operations: about two megabytes of code. */
const LARGEST_CIRCUIT = 200_000;

/** Long text is common only as a run of one byte, which the filter passes at one go. */
function isWeak(link: Link): boolean {
  if (link.kind === "branches") return link.chains.every((chain) => chain.every(isWeak));
  if (link.kind === "literal" && link.chars.bytes.length >= WINDOW) return false;
  return link.kind === "gap" || costAlone(link, false) >= WEAK_FROM;
}

function treeOf(link: Link): Node {
  if (link.kind === "gap") return repeat(bytes(link.set), link.min, link.max);
  return link.kind === "branches" ? choice(link.chains.map((chain) => sequence(chain.map(treeOf)))) : link.tree;
}

/** The anchored DFAs run such a head for next to nothing, and it seldom wakes any link after it. */
function diesEarly([head, next]: readonly Link[]): boolean {
  if (!head) return false;
  const isWhole = !next;
  if (head.kind === "branches") return head.chains.some(diesEarly);
  if (head.kind === "gap" || !isAnchored(head.tree) || head.tree.kind === "assert") return false;
  return lifeOf(nfaOf(head)) < TOO_LONG_FOR_A_DFA && (isWhole || chanceOfMatch(head.tree) < SELDOM);
}

/** If `takesAll`, a good trigger does not end the head. */
function headOf(links: readonly Link[], takesAll: boolean): CircuitHead | undefined {
  const strong = takesAll ? -1 : links.findIndex((link) => !isWeak(link));
  if (strong === 0 || links.length === 0 || (!takesAll && diesEarly(links))) return undefined;
  for (let count = strong < 0 ? links.length : strong; count > 0; count--) {
    const tree = simplify(sequence(links.slice(0, count).map(treeOf)));
    if (tree.kind === "assert" && isAnchored(tree)) break;
    const steps = lowerToCircuit(tree);
    if (steps) return { links: count, tree, steps };
  }
  return undefined;
}

function costOfStages(links: readonly Link[]): number {
  const [first] = links;
  const after = STAGE_COST * Math.min(links.length - 1, 2);
  if (!first || first.kind === "gap") return 2 * STAGE_COST + after;
  if (first.kind === "branches") return first.chains.reduce((sum, chain) => sum + costOfStages(chain), after);
  return costAlone(first, false) + after;
}

/** What the head saves, as a mean over blocks and streams. A block runs it only on demand if a trigger follows. */
function savingOf(links: readonly Link[], head: CircuitHead): number {
  const asStages = costOfStages(links.slice(0, head.links));
  const saving = asStages - (OPERATION * sizeOf(head.steps, PAST_GUARD)) / BLOCK_BYTES;
  return head.links < links.length ? saving / 2 : saving;
}

/** Takes the links of each pattern. Gives the heads of those, and of the branches that the others start with. */
export function chooseCircuitHeads(patterns: readonly (readonly Link[])[], takesAll: boolean): CircuitHeads {
  const heads = new Map<readonly Link[], CircuitHead>();
  let total = 0;
  let size = 0;
  function offer(links: readonly Link[]): void {
    const head = size < LARGEST_CIRCUIT ? headOf(links, takesAll) : undefined;
    const saving = head ? savingOf(links, head) : 0;
    if (head && (takesAll || saving > 0)) {
      heads.set(links, head);
      total += saving;
      size += sizeOf(head.steps);
    } else if (links[0]?.kind === "branches") {
      for (const chain of links[0].chains) offer(chain);
    }
  }
  for (const links of patterns) offer(links);
  return takesAll || (heads.size >= FEWEST_HEADS && total > TRANSPOSING) ? heads : new Map();
}
