// What the planner expects each way of running a piece to cost, in nanoseconds for each byte of input.

import type { Nfa } from "../automata/nfa.js";
import { chanceOf } from "../automata/rarity.js";
import type { Chars } from "../program/instructions.js";
import { ANY_BYTE, ByteSet, NO_BYTE } from "../syntax/byte-set.js";
import type { Piece } from "./plan.js";
import { priceOf, WINDOW, type Window } from "./triggers.js";

/** One pass of up to four dense DFAs. */
export const DFA_COST = 2;
/** A head that costs less than this is not worth a place in a DFA. */
export const STRONG_TRIGGER_COST = 0.02;
/** Confirming a hit of the filter and waking its stage. */
const HIT = 30;
/** Starting a piece and skipping to its first byte, spread over a packet of 350 bytes. */
const SKIPPING = 0.16;
const LEAVING_SKIP = 15;
const STEPPING = 2.5;
/** A piece behind a gap is often shut, but its trigger fires all the same. */
const GATED_TRIGGER_CHANCE = 1.5e-3;

export const windowOf = ({ bytes, caseless }: Chars): Window =>
  bytes.slice(-WINDOW).map((byte) => (caseless ? ByteSet.caseless(byte) : ByteSet.of(byte)));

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

const costAwake = (waking: ByteSet): number => SKIPPING + Math.min(STEPPING, chanceOf([waking]) * LEAVING_SKIP);

function triggerChance(piece: Piece): number {
  if (piece.kind === "literal") return chanceOf(windowOf(piece.chars));
  return piece.trigger ? priceOf(piece.trigger) : Infinity;
}

/** Outside any DFA. */
export function costAlone(piece: Piece): number {
  return piece.kind === "cells" && !piece.trigger ? costAwake(wakingBytes(piece.nfa).set) : triggerChance(piece) * HIT;
}

export function isWorthFiltering(piece: Piece, isHead: boolean): boolean {
  const chance = triggerChance(piece);
  if (chance < GATED_TRIGGER_CHANCE || !isHead) return chance < GATED_TRIGGER_CHANCE;
  return chance * HIT < costAwake(piece.kind === "cells" ? wakingBytes(piece.nfa).set : windowOf(piece.chars)[0]);
}
