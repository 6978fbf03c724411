// A nondeterministic automaton with no empty moves and no assertions: every state is entered on one set of bytes.
// Assertions vanish by splitting each position into the parts of its set that they tell apart.

import { ANY_SYMBOL, ByteSet, EDGE, NEWLINE, NO_BYTE } from "../syntax/byte-set.js";
import type { Context, Node } from "../syntax/tree.js";
import { ALWAYS, type Link, PositionGraph } from "./positions.js";

export interface State {
  /** The bytes that enter it. For an entry, the symbols after which a match may start. */
  readonly set: ByteSet;
  readonly next: readonly number[];
  /** A match ends here if the symbol that follows is one of these. */
  readonly accepts: ByteSet;
  /** If the input ends here, a match ended a byte earlier: `$` before a last newline. */
  readonly acceptsLate: boolean;
}

export interface Nfa {
  /** The first `entries` states consume nothing: they are active wherever a match may start. */
  readonly entries: number;
  readonly states: readonly State[];
}

const MAX_LINKS = 400_000;
const AT_END = ByteSet.of(EDGE);

function splitBy(parts: readonly ByteSet[], set: ByteSet): readonly ByteSet[] {
  if (set === ANY_SYMBOL) return parts;
  return parts.flatMap((part) =>
    set.contains(part) || !set.overlaps(part) ? [part] : [part.intersect(set), part.minus(set)],
  );
}

/** Takes a simplified tree. Throws `TooLarge` where the links would be too many. */
export function buildNfa(tree: Node): Nfa {
  const { positions, whole } = new PositionGraph(tree, MAX_LINKS);
  // The start is a position like the others, at index -1 of the graph.
  const sources = [{ set: ANY_SYMBOL, follow: whole.first }, ...positions];
  const exits: Context[][] = sources.map((_, source) => (source === 0 ? [...whole.empty] : []));
  for (const { position, when } of whole.last) exits[position + 1].push(when);

  const parts: (readonly ByteSet[])[] = sources.map(({ set }) => [set]);
  sources.forEach(({ follow }, source) => {
    for (const { position, when } of follow) {
      if (when === ALWAYS) continue;
      parts[source] = splitBy(parts[source], when.before);
      parts[position + 1] = splitBy(parts[position + 1], when.after);
    }
    for (const { before } of exits[source]) parts[source] = splitBy(parts[source], before);
  });
  const conditionsAtStart = [...whole.first.map(({ when }) => when), ...whole.empty];
  parts[0] = parts[0].filter((part) => conditionsAtStart.some(({ before }) => before.overlaps(part)));

  let count = 0;
  const firstState = parts.map(({ length }) => {
    count += length;
    return count - length;
  });
  // Two more states, when needed, take a newline that has to be the last byte.
  const [endsAfterNewline, endsBeforeNewline] = [count, count + 1];
  let needsFinalNewline = false;

  function targets({ position, when }: Link, next: Set<number>): void {
    const target = position + 1;
    if (!when.final) {
      parts[target].forEach((part, index) => {
        if (when === ALWAYS || when.after.overlaps(part)) next.add(firstState[target] + index);
      });
    } else if (when.after.overlaps(sources[target].set.intersect(NEWLINE))) {
      const canEnd = exits[target].some((exit) => !exit.final && exit.before.overlaps(NEWLINE) && exit.after.has(EDGE));
      if (canEnd) next.add(endsAfterNewline);
    }
  }

  const states: State[] = [];
  sources.forEach(({ follow }, source) => {
    for (const set of parts[source]) {
      const next = new Set<number>();
      let accepts = NO_BYTE;
      for (const link of follow) if (link.when === ALWAYS || link.when.before.overlaps(set)) targets(link, next);
      for (const { before, after, final } of exits[source]) {
        if (before.overlaps(set) && final) next.add(endsBeforeNewline);
        else if (before.overlaps(set)) accepts = accepts.isEmpty ? after : accepts.union(after);
      }
      needsFinalNewline ||= next.has(endsAfterNewline) || next.has(endsBeforeNewline);
      states.push({ set, next: [...next], accepts, acceptsLate: false });
    }
  });
  if (needsFinalNewline) {
    states.push({ set: NEWLINE, next: [], accepts: AT_END, acceptsLate: false });
    states.push({ set: NEWLINE, next: [], accepts: NO_BYTE, acceptsLate: true });
  }
  return { entries: parts[0].length, states };
}

/** Whether the match needs no look at what follows. */
export const acceptsAtOnce = ({ accepts }: State): boolean => accepts.contains(ANY_SYMBOL);

/** Whether it fits one word, and has no cycle but a state's loop on itself. */
export const isSweepable = ({ states }: Nfa): boolean =>
  states.length <= 64 && states.every(({ next }, state) => next.every((target) => target >= state));
