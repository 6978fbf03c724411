// A pattern as the circuit holds it: a position graph in which each long repeat of a class is a single position.

import { PositionGraph, TooLarge } from "../../regex/automata/positions.js";
import { type Run, runOf } from "../../regex/automata/simplify.js";
import { ByteSet } from "../../regex/syntax/byte-set.js";
import { unrolledSize } from "../../regex/syntax/measure.js";
import { bytes, type Context, mapChildren, type Node, repeat } from "../../regex/syntax/tree.js";
import { Refusal } from "../fit.js";

/** A way in, or out: from a state or from wherever a match may start, at the boundaries where `when` holds. */
export interface Source {
  readonly state: number | "start";
  readonly when: Context;
}

export interface State {
  readonly set: ByteSet;
  readonly sources: Source[];
  readonly counter: Run | undefined;
}

export interface Automaton {
  readonly states: readonly State[];
  readonly exits: readonly Source[];
}

/** A state costs a LUT and a register, and a small counter about as much as this many. */
const LONGEST_UNROLLED = 12;
const MOST_STATES = 10_000;
const MOST_LINKS = 200_000;
const LONGEST_COUNT = 1 << 20;

/** Each counter's stand-in has a set object of its own, by which `counters` knows its positions in the graph. */
function withCounters(node: Node, counters: Map<ByteSet, Run>): Node {
  const run = runOf(node);
  if (!run || unrolledSize(node) <= LONGEST_UNROLLED)
    return mapChildren(node, (child) => withCounters(child, counters));
  if (unrolledSize(node) > LONGEST_COUNT) throw new Refusal(`it counts beyond ${LONGEST_COUNT}`);
  const standIn = ByteSet.where((symbol) => run.set.has(symbol));
  counters.set(standIn, { ...run, min: Math.max(run.min, 1) });
  return repeat(bytes(standIn), Math.min(run.min, 1), 1);
}

function graphOf(tree: Node): PositionGraph {
  const size = unrolledSize(tree);
  if (size > MOST_STATES) throw new Refusal(`it needs ${size} states, and a pattern may have ${MOST_STATES}`);
  try {
    return new PositionGraph(tree, MOST_LINKS);
  } catch (error) {
    throw error instanceof TooLarge ? new Refusal(`its states need more than ${MOST_LINKS} links`) : error;
  }
}

/** Takes a simplified tree. */
export function buildAutomaton(tree: Node): Automaton {
  const counters = new Map<ByteSet, Run>();
  const { positions, whole } = graphOf(withCounters(tree, counters));
  const states = positions.map(({ set }): State => ({ set, sources: [], counter: counters.get(set) }));
  for (const { position, when } of whole.first) states[position].sources.push({ state: "start", when });
  positions.forEach(({ follow }, state) => {
    for (const { position, when } of follow) states[position].sources.push({ state, when });
  });
  const exits = [
    ...whole.empty.map((when): Source => ({ state: "start", when })),
    ...whole.last.map(({ position, when }): Source => ({ state: position, when })),
  ];
  return { states, exits };
}

/** Whether a counter can be entered while it counts, which takes a byte of its own class just before. */
export function canOverlap({ set, sources }: State, { states }: Automaton): boolean {
  return sources.some(({ state, when }) =>
    (state === "start" ? when.before : when.before.intersect(states[state].set)).overlaps(set),
  );
}
