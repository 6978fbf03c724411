// Finds the leftmost match of a list of regular trees with automata alone: one lazy DFA for its end, and one that
// reads backwards for its start. kernels/assembly/spans.ts has the loops.

import { TooLarge } from "../automata/positions.js";
import { irregularity } from "../automata/simplify.js";
import {
  buildThompson,
  endsAtEachDollar,
  hasEmptyRound,
  MAX_THOMPSON_NODES,
  type Reading,
} from "../automata/thompson.js";
import * as layout from "../kernels/layout.js";
import type { Cache, Machine } from "../kernels/machine.js";
import { chooseProbes } from "../planner/probes.js";
import { NO_MATCH } from "../program/searcher.js";
import { isAnchored, unrolledSize, widthOf } from "../syntax/measure.js";
import { choice, type Node } from "../syntax/tree.js";
import { writeLazyDfa } from "../tables/lazy.js";
import { writeProbes } from "../tables/probes.js";
import { ImageWriter } from "../tables/writer.js";
import type { Input } from "./input.js";

const { MAX_CHUNK, RESULT_OFFSET, RESULT_OUTPUT, RESULT_STOPPED_AT } = layout;

/** The kernels found no offset in this window. */
const NO_OFFSET = -2;
/**
 * A search reads on beyond its match while a preferred one is possible, and the next search reads those bytes again.
 * With `a+b|a` that is quadratic, so after this many rereads of the input the counter processor and its memo take over.
 */
const MOST_REREADS = 8;
const SPARE_REREAD_BYTES = 4096;
/** A DFA counts by having a state for each count, and those with many members are slow to make. */
const MOST_POSITIONS = MAX_THOMPSON_NODES / 2;

/** A match that may be empty is left to the processor, which knows each syntax's rule for going on after one. */
export const suitsSpanDfas = (tree: Node): boolean =>
  unrolledSize(tree) <= MOST_POSITIONS &&
  irregularity(tree) === undefined &&
  widthOf(tree).min > 0 &&
  endsAtEachDollar(tree) &&
  !hasEmptyRound(tree);

export class SpanDfas {
  /** Of the last match found: its start, and the index of its tree. */
  matchStart = 0;
  output = 0;

  readonly #machine: Machine;
  readonly #isAnchored: boolean;
  /** The length of every match, or zero. */
  readonly #width: number;
  readonly #forward: number;
  readonly #backward: number;
  readonly #caches: Cache[] = [];
  #imageBytes = 0;
  #serial = 0;
  #reread = 0;

  /** Throws `TooLarge`. */
  private constructor(trees: readonly Node[], machine: Machine, cacheBytes: number) {
    const whole = choice(trees);
    const { min, max } = widthOf(whole);
    const build = (reading: Reading): ImageWriter => {
      const writer = new ImageWriter();
      writeLazyDfa(writer, buildThompson(trees, reading), reading);
      return writer;
    };
    const install = (writer: ImageWriter): number => {
      const dfa = machine.install(writer.finish());
      this.#imageBytes += writer.length;
      this.#caches.push(machine.addCache(dfa, cacheBytes));
      return dfa;
    };
    this.#machine = machine;
    this.#isAnchored = isAnchored(whole);
    this.#width = min === max ? min : 0;
    const forward = build("preferred");
    const backward = this.#isAnchored || min === max ? undefined : build("reversed");
    const probes = this.#isAnchored ? undefined : chooseProbes(whole);
    if (probes) forward.pointer(layout.LAZY_PROBES, writeProbes(forward, probes));
    this.#forward = install(forward);
    this.#backward = backward ? install(backward) : 0;
  }

  /** Takes trees that `suitsSpanDfas`. Gives nothing if they are too large together. */
  static for(trees: readonly Node[], machine: Machine, cacheBytes: number): SpanDfas | undefined {
    try {
      return new SpanDfas(trees, machine, cacheBytes);
    } catch (error) {
      if (error instanceof TooLarge) return undefined;
      throw error;
    }
  }

  get bytes(): number {
    return this.#caches.reduce((sum, { held }) => sum + held, this.#imageBytes);
  }

  /** Whether further searches of this input should be left to the processor. */
  isWasteful({ serial, length }: Input): boolean {
    return serial === this.#serial && this.#reread > MOST_REREADS * length + SPARE_REREAD_BYTES;
  }

  /** The end of the first match that starts from `from` to `to`, or `NO_MATCH`. */
  first(input: Input, from: number, to: number): number {
    const machine = this.#machine;
    const last = this.#isAnchored ? 0 : to;
    if (from > last || from >= input.length) return NO_MATCH;
    machine.growCache();
    let end = NO_MATCH;
    let state = 0;
    let at = from;
    do {
      input.show(machine, at - 1, at + 1);
      const base = machine.windowStart;
      state = machine.kernels.findEnd(this.#forward, state, at - base, Math.max(-1, Math.min(last - base, MAX_CHUNK)));
      machine.refresh();
      const { words } = machine;
      at = base + words[RESULT_STOPPED_AT >> 2];
      if (words[RESULT_OFFSET >> 2] === NO_OFFSET) continue;
      end = base + words[RESULT_OFFSET >> 2];
      this.output = words[RESULT_OUTPUT >> 2];
    } while (state !== 0);
    this.#reread = (input.serial === this.#serial ? this.#reread : 0) + at - (end < 0 ? Math.min(at, last) : end);
    this.#serial = input.serial;
    if (end < 0) return end;
    this.matchStart = this.#backward !== 0 ? this.#startOf(input, end, from) : this.#isAnchored ? 0 : end - this.#width;
    return end;
  }

  #startOf(input: Input, end: number, floor: number): number {
    const machine = this.#machine;
    const isAtHand = machine.windowStart < end && end < machine.windowEnd;
    let start = floor;
    let state = 0;
    let at = end;
    do {
      if (state !== 0 || !isAtHand) input.show(machine, Math.max(floor - 1, at + 2 - MAX_CHUNK), at + 2);
      const base = machine.windowStart;
      state = machine.kernels.findStart(this.#backward, state, at - base, Math.max(floor - base, -1));
      machine.refresh();
      const found = machine.words[RESULT_OFFSET >> 2];
      if (found !== NO_OFFSET) start = base + found;
      at = base;
    } while (state !== 0);
    return start;
  }
}
