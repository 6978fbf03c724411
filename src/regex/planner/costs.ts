// What the planner expects each way of running a piece to cost, in nanoseconds for each byte of input.

import type { Nfa } from "../automata/nfa.js";
import { chanceOf, chanceOfMatch } from "../automata/rarity.js";
import { type Run, runOf } from "../automata/simplify.js";
import { ANY_BYTE, type ByteSet, NO_BYTE } from "../syntax/byte-set.js";
import { firstBytesOf, isAnchored, widthOf } from "../syntax/measure.js";
import { itemsOf, type Node } from "../syntax/tree.js";
import { type Chain, isPiece, type Link } from "./chains.js";
import { neverCloses, type Piece } from "./plan.js";
import { priceOf } from "./triggers.js";

/** A head that costs less than this is well served by its trigger. */
const STRONG_TRIGGER_COST = 0.045;
/** Running a stage at all, spread over a packet. */
export const STAGE_COST = 0.1;
/** Confirming a hit of the filter and waking its stage. */
const HIT = 45;
const SKIPPING = 0.06;
const LEAVING_SKIP = 15;
/** Noting one end of a piece that is a single byte. */
const LISTING = 4;
const STEPPING = 2.5;
const SWEEPING = 0.6;
const SEEKING_RUN = 0.2;
const SHORTEST_SOUGHT_RUN = 8;
const LONGEST_SOUGHT_RUN = 64;
const LONGEST_LEAD_OF_RUN = 16;
/** Bytes of a kind come in runs, so the chance of a run falls only with the root of its length. */
const RARE_RUN = 0.02;
const PACKET_BYTES = 350;
/** A piece with a trigger this cheap sleeps, so that no input can keep thousands of them awake. */
const ALWAYS_FILTERED = 0.02;
/** However rare its head, a stream may keep a gap open, and estimates err. */
const LEAST_OPENNESS = 0.01;
/** A gap that nothing closes stays open for the rest of a stream, so it counts as open this often at least. */
const OPEN_FOR_GOOD = 0.05;

/** The shares of packets in which a stage is expected to have ends, and of offsets at which. */
export interface Presence {
  readonly packets: number;
  readonly offsets: number;
}

export const ALWAYS_PRESENT: Presence = { packets: 1, offsets: 1 };
export const PRESENT_AT_START: Presence = { packets: 1, offsets: 1 / PACKET_BYTES };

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

/** A run of a narrow class that every match holds, and the most bytes that come before it. */
export function requiredRun(tree: Node): { set: ByteSet; length: number; lead: number } | undefined {
  let lead = 0;
  for (const item of itemsOf(tree)) {
    const run = runOf(item);
    const length = Math.min(run?.min ?? 0, LONGEST_SOUGHT_RUN);
    if (run && length >= SHORTEST_SOUGHT_RUN && chanceOf([run.set]) ** Math.sqrt(length) < RARE_RUN)
      return { set: run.set, length, lead };
    lead += widthOf(item).max;
    if (lead > LONGEST_LEAD_OF_RUN) break;
  }
  return undefined;
}

function costOfReading(piece: Piece): number {
  if (requiredRun(piece.tree)) return SEEKING_RUN;
  if (piece.tree.kind === "bytes") return SKIPPING + chanceOf([piece.tree.set]) * LISTING;
  const waking = piece.kind === "cells" ? wakingBytes(piece.nfa).set : firstBytesOf(piece.tree);
  const stepping = SKIPPING + wordsOf(piece) * Math.min(STEPPING, chanceOf([waking]) * LEAVING_SKIP);
  return piece.kind === "cells" && piece.sweeps ? Math.min(stepping, SWEEPING) : stepping;
}

/** How many times as long as one of a single word the piece's cell array takes for a step. */
const wordsOf = (piece: Piece): number =>
  piece.kind === "cells" && piece.nfa.states.length > 64 ? 1 + Math.ceil(piece.nfa.states.length / 64) : 1;

function triggerChance(piece: Piece): number {
  if (piece.kind === "literal") return piece.chance;
  return piece.trigger ? priceOf(piece.trigger) : Infinity;
}

/** Of a piece that may start anywhere, outside any DFA. A search for one byte ends soon if its first end is enough. */
export function costAlone(piece: Piece, needsFirstOnly: boolean, chance = triggerChance(piece)): number {
  const filtered = chance * HIT * wordsOf(piece);
  if (filtered < STAGE_COST) return filtered;
  return Math.min(
    filtered,
    STAGE_COST + (needsFirstOnly && piece.tree.kind === "bytes" ? SKIPPING : costOfReading(piece)),
  );
}

/** A trigger fires whether or not the piece may start. A piece that is awake makes its input run too. */
export function isWorthFiltering(piece: Piece, input: Presence, chance: number): boolean {
  const filtered = chance * HIT;
  if (filtered < ALWAYS_FILTERED) return true;
  const running = Math.max(input.packets, LEAST_OPENNESS) * STAGE_COST * (input === ALWAYS_PRESENT ? 1 : 2);
  return filtered < running + Math.max(input.offsets, LEAST_OPENNESS) * costOfReading(piece);
}

export function presenceAfterPiece(input: Presence, piece: Piece): Presence {
  const offsets = input.offsets * chanceOfMatch(piece.tree);
  return { packets: Math.min(input.packets, offsets * PACKET_BYTES), offsets };
}

export function presenceAfterGap(input: Presence, gap: Run & { readonly kind: "gap" }): Presence {
  if (neverCloses(gap)) {
    const share = Math.max(input.packets, OPEN_FOR_GOOD);
    return { packets: share, offsets: share };
  }
  const staying = gap.set.size === 256 ? 1 : Math.min(1, chanceOf([gap.set]));
  // Bytes of a kind come in runs, so a count is reached far more often than chance has it.
  const surviving = staying ** Math.sqrt(gap.min);
  const length = Math.min(gap.max - gap.min + 1, 1 / Math.max(1 - staying, 1 / PACKET_BYTES));
  const packets = Math.min(input.packets, input.offsets * surviving * PACKET_BYTES);
  return { packets, offsets: Math.min(packets, input.offsets * surviving * length) };
}

export const presenceOfAny = (inputs: readonly Presence[]): Presence => ({
  packets: Math.max(...inputs.map(({ packets }) => packets)),
  offsets: Math.max(...inputs.map(({ offsets }) => offsets)),
});

/** Of a chain that may start anywhere. */
export function presenceAfterLinks(links: readonly Link[], from = ALWAYS_PRESENT): Presence {
  return links.reduce((input, link) => {
    if (link.kind === "branches") return presenceOfAny(link.chains.map((chain) => presenceAfterLinks(chain, input)));
    if (link.kind === "gap") return presenceAfterGap(input, link);
    return presenceAfterPiece(input === ALWAYS_PRESENT && isAnchored(link.tree) ? PRESENT_AT_START : input, link);
  }, from);
}

const isWeak = (link: Link): boolean => !isPiece(link) || costAlone(link, false) >= STRONG_TRIGGER_COST;

/** Whether a chain runs in a block that has none of its triggers. A head before a good trigger does not. */
export function staysAwake({ links }: Chain): boolean {
  const [head] = links;
  return isPiece(head) && links.every(isWeak) && !isAnchored(head.tree);
}

/** An anchored DFA runs until all its pieces are dead. Alone, a piece stops at its first match. */
export const TOO_LONG_FOR_A_DFA = 16;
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
