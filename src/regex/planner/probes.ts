// Chooses a pattern's probes: the rarest bytes that all its matches have at fixed offsets from their start.
// A search for a match's span tests them at sixteen starts at once.

import { chanceOf } from "../automata/rarity.js";
import { PROBE_COUNT } from "../kernels/layout.js";
import { ANY_BYTE, type ByteSet, NO_BYTE } from "../syntax/byte-set.js";
import type { Node } from "../syntax/tree.js";

export interface Probe {
  readonly offset: number;
  readonly set: ByteSet;
}

const FURTHEST_OFFSET = 23;
const ALL_OFFSETS = (1 << (FURTHEST_OFFSET + 1)) - 1;
/** Probes that pass a greater share of the starts cost more than they skip. */
const MOST_PASSING = 0.04;

/** Takes and gives a bit for each offset at which a path can stand, and adds what the node reads to `sets`. */
function walk(node: Node, offsets: number, sets: ByteSet[]): number {
  if (offsets === 0) return 0;
  switch (node.kind) {
    case "bytes":
      for (let at = 0; offsets >> at !== 0; at++) if ((offsets >> at) & 1) sets[at] = sets[at].union(node.set);
      return (offsets << 1) & ALL_OFFSETS;
    case "sequence":
      return node.items.reduce((before, item) => walk(item, before, sets), offsets);
    case "choice":
      return node.options.reduce((after, option) => after | walk(option, offsets, sets), 0);
    case "repeat": {
      // A loop inside a loop would be walked a number of times that is exponential in the nesting.
      if (node.body.kind !== "bytes" && node.max > 1)
        return anythingFrom(walk(node.body, offsets, sets) | (node.min === 0 ? offsets : 0), sets);
      let after = node.min === 0 ? offsets : 0;
      for (let round = 1, reached = offsets; round <= node.max && reached !== 0; round++) {
        reached = walk(node.body, reached, sets);
        if (round >= node.min) after |= reached;
      }
      return after;
    }
    case "capture":
    case "atomic":
      return walk(node.body, offsets, sets);
    case "backreference":
      return anythingFrom(offsets, sets);
    default:
      return offsets;
  }
}

/** Nothing is known from the first of the offsets on. */
function anythingFrom(offsets: number, sets: ByteSet[]): number {
  if (offsets !== 0) sets.fill(ANY_BYTE, 31 - Math.clz32(offsets & -offsets));
  return 0;
}

/** Gives `PROBE_COUNT` of them, the rarest first, or nothing if they would skip little. */
export function chooseProbes(tree: Node): Probe[] | undefined {
  const sets = new Array<ByteSet>(FURTHEST_OFFSET + 1).fill(NO_BYTE);
  anythingFrom(walk(tree, 1, sets), sets);
  const rarest = sets
    .map((set, offset) => ({ offset, set, chance: set.size === 256 ? 1 : chanceOf([set]) }))
    .sort((a, b) => a.chance - b.chance)
    .slice(0, PROBE_COUNT);
  if (rarest.reduce((all, { chance }) => all * chance, 1) > MOST_PASSING) return undefined;
  return rarest.map(({ offset, set, chance }) => (chance < 1 ? { offset, set } : rarest[0]));
}
