// Packs pieces into as few DFAs as fit the table size.

import { type Dfa, determinise } from "../automata/dfa.js";
import { mergeStates } from "../automata/merge.js";
import { minimise } from "../automata/minimise.js";
import type { Nfa } from "../automata/nfa.js";
import { DENSE_HEAD, MAX_DENSE_ENTRIES, MAX_LABELS, MAX_ROWS, TRACKED_OUTPUTS } from "../kernels/layout.js";
import { show } from "../syntax/show.js";
import type { Node } from "../syntax/tree.js";
import type { PlannedDfa, PlanOptions } from "./plan.js";

export interface Candidate {
  readonly stage: number;
  readonly tree: Node;
  readonly nfa: Nfa;
}

/** A piece whose own DFA has more states than this for each position would blow up any that it joins. */
const STATES_PER_POSITION = 4;
const SPARE_STATES = 16;
const MOST_ANCHORED_OUTPUTS = 256;

const isTame = ({ nfa }: Candidate, { dfaEntries }: PlanOptions): boolean =>
  determinise([nfa], dfaEntries, STATES_PER_POSITION * nfa.states.length + SPARE_STATES) !== undefined;

/** A floating DFA reads every byte, so it stays dense for speed. Most states of an anchored one are cold. */
function inTableForm(
  group: readonly Candidate[],
  raw: Dfa,
  anchored: boolean,
  options: PlanOptions,
): PlannedDfa | undefined {
  const dfa = minimise(raw);
  const stages = group.map(({ stage }) => stage);
  const wantsMerging = options.merging === "always" || (options.merging === "where they pay" && anchored);
  const merged = wantsMerging ? mergeStates(dfa, MAX_ROWS) : undefined;
  if (merged && merged.slots.length <= MAX_LABELS) return { stages, anchored, dfa, merged };
  const fits = dfa.reports.length * (dfa.columns + DENSE_HEAD + 1) <= MAX_DENSE_ENTRIES;
  return fits ? { stages, anchored, dfa, merged: undefined } : undefined;
}

/** Pieces that no DFA takes stay as they are. */
export function groupIntoDfas(candidates: readonly Candidate[], anchored: boolean, options: PlanOptions): PlannedDfa[] {
  const mostOutputs = anchored ? MOST_ANCHORED_OUTPUTS : TRACKED_OUTPUTS;

  function pack(group: readonly Candidate[]): PlannedDfa[] {
    if (group.length === 0) return [];
    const raw =
      group.length <= mostOutputs
        ? determinise(
            group.map(({ nfa }) => nfa),
            options.dfaEntries,
          )
        : undefined;
    const planned = raw && inTableForm(group, raw, anchored, options);
    if (planned || group.length === 1) return planned ? [planned] : [];
    const half = group.length >> 1;
    return [...pack(group.slice(0, half)), ...pack(group.slice(half))];
  }

  // In order of their text, pieces that begin alike share states, and a first byte wakes few anchored DFAs.
  const sorted = candidates
    .filter((candidate) => isTame(candidate, options))
    .map((candidate) => ({ candidate, text: show(candidate.tree) }))
    .sort((a, b) => (a.text < b.text ? -1 : a.text > b.text ? 1 : 0));
  return pack(sorted.map(({ candidate }) => candidate));
}
