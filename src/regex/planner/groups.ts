// Packs pieces into as few DFAs as fit the table size.

import { type Dfa, determinise } from "../automata/dfa.js";
import { mergeStates } from "../automata/merge.js";
import { minimise } from "../automata/minimise.js";
import type { Nfa, State } from "../automata/nfa.js";
import {
  DENSE_HEAD,
  MAX_DENSE_ENTRIES,
  MAX_LABELS,
  MAX_ROWS,
  MERGED_NO_OWNER,
  TRACKED_OUTPUTS,
} from "../kernels/layout.js";
import { firstBytesOf } from "../syntax/measure.js";
import { show } from "../syntax/show.js";
import type { Node } from "../syntax/tree.js";
import type { PlannedDfa, PlanOptions } from "./plan.js";

export interface Candidate {
  readonly stage: number;
  readonly tree: Node;
  readonly nfa: Nfa;
  /** For how many bytes it is expected to live, if it is anchored. */
  readonly life: number;
}

/** The states allowed for each position. Another floating DFA costs every byte, so those may grow further. */
const GROWTH = { alone: 3, anchored: 3, floating: 12 };
const SPARE_STATES = 64;
/** A group starts with at most this many positions, so that few attempts fail. */
const POSITIONS_PER_GROUP = 700;
const MOST_ANCHORED_OUTPUTS = 256;
/** An anchored piece that outlives this many bytes joins others that do, and spares the short-lived. */
const SHORT_LIFE = 1.5;
/** Over this many bytes, the slower steps of a merged table cost less than starting the DFA does. */
const LONGEST_MERGED_LIFE = 6;
/** As a share of the dense table's. A merged entry takes twice the bytes, so this saves a tenth of them. */
const MOST_MERGED_ENTRIES = 0.45;

function tryDfa(nfas: readonly Nfa[], growth: number, { dfaEntries }: PlanOptions): Dfa | undefined {
  const positions = nfas.reduce((sum, { states }) => sum + states.length, 0);
  return determinise(nfas, dfaEntries, growth * positions + SPARE_STATES);
}

const tameness = new WeakMap<Nfa, boolean>();

/** Whether the piece has a small DFA of its own. An anchored one that is already deterministic has. */
export function isTame(nfa: Nfa, anchored: boolean, options: PlanOptions): boolean {
  const forks = ({ next }: State): boolean =>
    next.some((a, index) => next.slice(0, index).some((b) => nfa.states[a].set.overlaps(nfa.states[b].set)));
  if (anchored && !nfa.states.some(forks)) return true;
  if (!tameness.has(nfa)) tameness.set(nfa, tryDfa([nfa], GROWTH.alone, options) !== undefined);
  return tameness.get(nfa) === true;
}

/** A DFA that reads many bytes stays dense for speed. Most states of one that dies early are cold. */
function inTableForm(
  group: readonly Candidate[],
  raw: Dfa,
  anchored: boolean,
  options: PlanOptions,
): PlannedDfa | undefined {
  const dfa = minimise(raw);
  const stages = group.map(({ stage }) => stage);
  const isCold = anchored && group.every(({ life }) => life <= LONGEST_MERGED_LIFE);
  const wantsMerging =
    dfa.columns <= MERGED_NO_OWNER &&
    (options.merging === "always" || (options.merging === "where they pay" && isCold));
  const worthwhile = options.merging === "always" ? Infinity : MOST_MERGED_ENTRIES * dfa.table.length;
  const merged = wantsMerging ? mergeStates(dfa, MAX_ROWS, worthwhile) : undefined;
  if (merged && merged.owners.length <= MAX_LABELS) return { stages, anchored, dfa, merged };
  const fits = dfa.reports.length * (dfa.columns + DENSE_HEAD + 1) <= MAX_DENSE_ENTRIES;
  return fits ? { stages, anchored, dfa, merged: undefined } : undefined;
}

/** Pieces that no DFA takes stay as they are. */
export function groupIntoDfas(candidates: readonly Candidate[], anchored: boolean, options: PlanOptions): PlannedDfa[] {
  const mostOutputs = anchored ? MOST_ANCHORED_OUTPUTS : TRACKED_OUTPUTS;

  function pack(group: readonly Candidate[]): PlannedDfa[] {
    if (group.length === 0) return [];
    const raw = tryDfa(
      group.map(({ nfa }) => nfa),
      anchored ? GROWTH.anchored : GROWTH.floating,
      options,
    );
    const planned = raw && inTableForm(group, raw, anchored, options);
    if (planned || group.length === 1) return planned ? [planned] : [];
    const half = group.length >> 1;
    return [...pack(group.slice(0, half)), ...pack(group.slice(half))];
  }

  // In order of their text, pieces that begin alike share states, and a first byte wakes few anchored DFAs.
  const sorted = candidates
    .map((candidate) => ({ candidate, key: sortKey(candidate) }))
    .sort((a, b) => (a.key < b.key ? -1 : a.key > b.key ? 1 : 0));
  const groups: Candidate[][] = [];
  let positions = Infinity;
  for (const { candidate } of sorted) {
    positions += candidate.nfa.states.length;
    if (positions > POSITIONS_PER_GROUP || groups[groups.length - 1].length === mostOutputs) {
      groups.push([]);
      positions = candidate.nfa.states.length;
    }
    groups[groups.length - 1].push(candidate);
  }
  return groups.flatMap(pack);
}

function sortKey({ tree, life }: Candidate): string {
  const first = firstBytesOf(tree);
  const breadth = first.size <= 2 ? `0${String.fromCharCode(first.members[0] | 0x20)}` : first.size < 128 ? "1" : "2";
  return (life > SHORT_LIFE && first.size > 2 ? "3" : "") + breadth + show(tree);
}
