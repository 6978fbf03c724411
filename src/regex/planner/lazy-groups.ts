// Shares pieces out over a few lazy DFAs. Each DFA costs time on every byte, but the states of one multiply with each
// piece in it that is often half matched, and a cache that overflows costs more than another DFA.

import { chanceOf, chanceOfMatch } from "../automata/rarity.js";
import { buildThompson, endsAtEachDollar, MAX_THOMPSON_NODES, mostNodesOf } from "../automata/thompson.js";
import { show } from "../syntax/show.js";
import type { Node } from "../syntax/tree.js";
import type { PlannedLazyDfa } from "./plan.js";

export interface LazyCandidate {
  readonly stage: number;
  readonly tree: Node;
}

/**
 * The entropy, in bits, from which pieces get twice as many DFAs. One, two and four DFAs in a loop take 2.5, 3 and 4 ns
 * for a byte; eight are two such loops.
 */
const DOUBLING_AT = [20, 45, 150];
/** A position that is active less often than this adds nothing worth counting. */
const NEGLIGIBLE = 1e-3;
/** Bytes of a kind come in runs, so one that follows a match is likelier to match than chance has it. */
const FOLLOWING = 2;

export const fitsLazyDfa = (tree: Node): boolean => mostNodesOf(tree) <= MAX_THOMPSON_NODES && endsAtEachDollar(tree);

/** The sum of the entropies of a piece's positions, as a measure of the states that it adds to a DFA. */
function entropyOf(tree: Node): number {
  let bits = 0;

  /** Takes the chance that a match in progress stands before the node, and gives the chance that one gets past it. */
  function pass(node: Node, before: number): number {
    if (before < NEGLIGIBLE) return 0;
    switch (node.kind) {
      case "bytes": {
        const active = before * Math.min(1, (before < 1 ? FOLLOWING : 1) * chanceOf([node.set]));
        if (active > 0 && active < 1) bits -= active * Math.log2(active) + (1 - active) * Math.log2(1 - active);
        return active;
      }
      case "sequence":
        return node.items.reduce((chance, item) => pass(item, chance), before);
      case "choice":
        return Math.min(
          before,
          node.options.reduce((sum, option) => sum + pass(option, before), 0),
        );
      case "repeat": {
        const copies = node.max === Infinity ? Math.max(node.min, 1) : node.max;
        let after = node.min === 0 ? before : 0;
        for (let copy = 1, chance = before; copy <= copies && chance > 0; copy++) {
          chance = pass(node.body, chance);
          if (copy === node.min) after = chance;
        }
        return after;
      }
      default:
        return before;
    }
  }

  pass(tree, 1);
  return bits;
}

/** Only a DFA's first outputs can be switched off one by one, so they are those that end most often. */
function planGroup(group: readonly LazyCandidate[], anchored: boolean): PlannedLazyDfa {
  const outputs = group
    .map((each) => ({ ...each, chance: chanceOfMatch(each.tree) }))
    .sort((a, b) => b.chance - a.chance);
  const trees = outputs.map(({ tree }) => tree);
  return { stages: outputs.map(({ stage }) => stage), anchored, automaton: buildThompson(trees, "all") };
}

/** In order of their text, pieces that begin alike fall into one DFA, where they share nodes. */
export function groupIntoLazyDfas(candidates: readonly LazyCandidate[], anchored: boolean): PlannedLazyDfa[] {
  const pieces = candidates
    .map((each) => ({ ...each, key: show(each.tree), bits: anchored ? 0 : entropyOf(each.tree) }))
    .sort((a, b) => (a.key < b.key ? -1 : a.key > b.key ? 1 : 0));
  const total = pieces.reduce((sum, { bits }) => sum + bits, 0);
  const count = 2 ** DOUBLING_AT.filter((bits) => total >= bits).length;
  const groups: LazyCandidate[][] = [];
  let [nodes, bitsBefore, latestShare] = [0, 0, -1];
  for (const piece of pieces) {
    const share = count === 1 ? 0 : Math.min(count - 1, Math.floor((count * (bitsBefore + piece.bits / 2)) / total));
    nodes += mostNodesOf(piece.tree);
    if (share > latestShare || nodes > MAX_THOMPSON_NODES) {
      groups.push([]);
      nodes = mostNodesOf(piece.tree);
    }
    groups[groups.length - 1].push(piece);
    bitsBefore += piece.bits;
    latestShare = share;
  }
  return groups.map((group) => planGroup(group, anchored));
}
