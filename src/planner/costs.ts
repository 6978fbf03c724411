// What the planner expects each way of running a piece to cost, in nanoseconds for each byte of input.

import type { Nfa } from "../automata/nfa.js";
import { chanceOf } from "../automata/rarity.js";
import { ANY_BYTE, type ByteSet, NO_BYTE } from "../syntax/byte-set.js";
import { firstBytesOf } from "../syntax/measure.js";
import type { Piece } from "./plan.js";
import { priceOf } from "./triggers.js";

/** One pass of a bundle. */
export const DFA_COST = 2;
/** A head that costs less than this is not worth a place in a DFA. */
export const STRONG_TRIGGER_COST = 0.03;
/** Running a stage at all, spread over a packet. */
export const STAGE_COST = 0.1;
/** Confirming a hit of the filter and waking its stage. */
const HIT = 30;
const SKIPPING = 0.06;
const LEAVING_SKIP = 15;
const STEPPING = 2.5;
const PACKET_BYTES = 350;
/** However rare its head, a stream may keep a gap open, and estimates err. */
const LEAST_OPENNESS = 0.01;

/** The rarer of the bytes that a match can start with and those it can start after. */
export function wakingBytes({ states, entries }: Nfa): { set: ByteSet; isBefore: boolean } {
  let before = NO_BYTE;
  let first = NO_BYTE;
  for (const { set, next, accepts } of states.slice(0, entries)) {
    before = before.union(set);
    first = next.reduce((all, state) => all.union(states[state].set), first.union(accepts));
  }
  const isBefore = chanceOf([before]) < chanceOf([first]);
  return { set: (isBefore ? before : first).intersect(ANY_BYTE), isBefore };
}

function costAwake(piece: Piece): number {
  const waking = piece.kind === "cells" ? wakingBytes(piece.nfa).set : firstBytesOf(piece.tree);
  return STAGE_COST + SKIPPING + Math.min(STEPPING, chanceOf([waking]) * LEAVING_SKIP);
}

function triggerChance(piece: Piece): number {
  if (piece.kind === "literal") return piece.chance;
  return piece.trigger ? priceOf(piece.trigger) : Infinity;
}

/** Of a piece that may start anywhere, outside any DFA. A search for one byte ends soon if its first end is enough. */
export function costAlone(piece: Piece, needsFirstOnly: boolean): number {
  const filtered = triggerChance(piece) * HIT;
  if (filtered < STAGE_COST) return filtered;
  return Math.min(filtered, needsFirstOnly && piece.tree.kind === "bytes" ? STAGE_COST + SKIPPING : costAwake(piece));
}

/** `openness` is the share of packets in which the piece may start at all. Its trigger fires in all of them. */
export const isWorthFiltering = (piece: Piece, openness: number): boolean =>
  triggerChance(piece) * HIT < Math.max(openness, LEAST_OPENNESS) * costAwake(piece);

/** The share of packets in which the piece matches. */
export const shareOf = (piece: Piece): number => Math.min(1, triggerChance(piece) * PACKET_BYTES);

const LONGEST_LIFE = 32;

/** For how many bytes an anchored piece is expected to stay alive, up to `LONGEST_LIFE`. */
export function lifeOf({ states, entries }: Nfa): number {
  let alive = new Map(states.slice(0, entries).map((_, entry) => [entry, 1]));
  let life = 0;
  for (let step = 0; step < LONGEST_LIFE && alive.size > 0; step++) {
    const reached = new Map<number, number>();
    let likeliest = 0;
    for (const [state, odds] of alive) {
      likeliest = Math.max(likeliest, odds);
      for (const next of states[state].next) {
        const onward = odds * chanceOf([states[next].set]);
        if (onward > Math.max(0.02, reached.get(next) ?? 0)) reached.set(next, onward);
      }
    }
    life += likeliest;
    alive = reached;
  }
  return life;
}
