// Shares pieces out over a few lazy DFAs. Each DFA costs a pass, but the states of one multiply with every piece in it
// that is often half matched, and a cache that overflows costs more than several passes.

import { chanceOfMatch } from "../automata/rarity.js";
import { buildThompson, endsAtEachDollar, MAX_THOMPSON_NODES, mostNodesOf } from "../automata/thompson.js";
import { show } from "../syntax/show.js";
import type { Node } from "../syntax/tree.js";
import { expectedThreads } from "./costs.js";
import type { PlannedLazyDfa } from "./plan.js";

export interface LazyCandidate {
  readonly stage: number;
  readonly tree: Node;
}

const THREADS_PER_DFA = 3;
const MOST_DFAS = 6;

export const fitsLazyDfa = (tree: Node): boolean => mostNodesOf(tree) <= MAX_THOMPSON_NODES && endsAtEachDollar(tree);

export function groupIntoLazyDfas(candidates: readonly LazyCandidate[], anchored: boolean): PlannedLazyDfa[] {
  const pieces = candidates
    .map((each) => ({
      ...each,
      key: show(each.tree),
      nodes: mostNodesOf(each.tree),
      threads: anchored ? 0 : expectedThreads(each.tree),
    }))
    .sort((a, b) => (a.key < b.key ? -1 : a.key > b.key ? 1 : 0));
  const total = pieces.reduce((sum, { threads }) => sum + threads, 0);
  const share = total / Math.min(MOST_DFAS, Math.max(1, Math.round(total / THREADS_PER_DFA)));
  const groups: LazyCandidate[][] = [];
  let [nodes, threads, shares] = [Infinity, 0, 1];
  for (const piece of pieces) {
    const isShareFull = threads + piece.threads / 2 > share * shares;
    if (isShareFull) shares = Math.ceil((threads + piece.threads / 2) / share);
    if (isShareFull || nodes + piece.nodes > MAX_THOMPSON_NODES) {
      groups.push([]);
      nodes = 0;
    }
    groups[groups.length - 1].push(piece);
    nodes += piece.nodes;
    threads += piece.threads;
  }
  return groups.map((group) => {
    // Only the first outputs can be switched off one by one, so they are those that end most often.
    const byChance = group
      .map((each) => ({ ...each, chance: chanceOfMatch(each.tree) }))
      .sort((a, b) => b.chance - a.chance);
    const automaton = buildThompson(
      byChance.map(({ tree }) => tree),
      "all",
    );
    return { stages: byChance.map(({ stage }) => stage), anchored, automaton };
  });
}
