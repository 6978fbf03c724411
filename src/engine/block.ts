// Which patterns match an input that is all at hand, and where their matches end.
// Each function adds to `limits` what it could not decide.

import { DATA, MAX_CHUNK, MODE_EVERY } from "../kernels/layout.js";
import { OVER_BUDGET } from "../program/searcher.js";
import type { Input } from "./input.js";
import type { Matcher } from "./matcher.js";
import { Outbox } from "./outbox.js";
import { type EndSink, isIdle, NO_STATE } from "./tables.js";
import type { Tier } from "./tier.js";
import type { Limit, OnMatch } from "./types.js";

/** Adds the ids that match to `ids`, ascending. The tables have just found `count` patterns. */
export function listMatches(tier: Tier, count: number, input: Input, ids: number[], limits: Limit[]): void {
  const { tables, entries, isConfirmed } = tier;
  const { matchedAt } = tables;
  const first = ids.length;
  // Confirming overwrites the kernels' list, so `ids` holds the indexes first.
  for (let at = 0; at < count; at++) ids.push(tables.machine.words[matchedAt + at]);
  let kept = first;
  for (let at = first; at < first + count; at++) {
    const index = ids[at];
    const { id, removed } = entries[index];
    if (removed) continue;
    const found = isConfirmed[index] === 0 ? 0 : tier.wholeOf(index).program.first(input, 0, input.length, true);
    if (found >= 0) ids[kept++] = id;
    else if (found === OVER_BUDGET) limits.push({ id, reason: "budget" });
  }
  while (ids.length > kept) ids.pop();
}

export function matchTier(tier: Tier, input: Input, ids: number[], limits: Limit[]): void {
  const { tables } = tier;
  const { length } = input;
  if (length <= tables.chunkBytes) input.load(tables.machine, 0, length);
  const count = length <= tables.chunkBytes ? tables.matchingInChunk(length) : tables.matching(input.bytes, 0, length);
  if (count > 0) listMatches(tier, count, input, ids, limits);
}

/** One tier's pass over an input, for the matches that start at or after `joinedAt`. */
export class BlockPass {
  #state = NO_STATE;

  constructor(
    readonly tier: Tier,
    readonly input: Input,
    readonly mode: number,
    readonly joinedAt: number,
    readonly sink: EndSink,
  ) {}

  get isIdle(): boolean {
    return isIdle(this.#state);
  }

  /** Reads on from `start`, where the last call ended. */
  read(start: number, end: number): void {
    const { input, joinedAt } = this;
    const { tables } = this.tier;
    let previous = 0;
    if (start === joinedAt && start > 0) {
      input.show(tables.machine, start - 1, start);
      previous = tables.machine.bytes[DATA + start - 1 - tables.machine.windowStart];
    }
    let from = start;
    do {
      const to = Math.min(end, from + tables.chunkBytes);
      input.load(tables.machine, from, to);
      tables.scan(this.#state, this.mode, to - from, to === input.length, from, joinedAt, previous);
      if (to < input.length) this.#state = tables.keep(this.#state);
      tables.report(from, this.sink);
      from = to;
    } while (from < end);
  }
}

/** A bit for each offset at which a match ends. An offset may need more than 32 bits. */
class EndBits {
  readonly #bytes: Uint8Array;

  constructor({ entry, program }: Matcher, input: Input, limits: Limit[]) {
    const bytes = new Uint8Array(Math.floor(input.length / 8) + 1);
    const isComplete = program.allEnds(input, 0, (end) => {
      bytes[Math.floor(end / 8)] |= 1 << (end & 7);
    });
    if (!isComplete) limits.push({ id: entry.id, reason: "budget" });
    this.#bytes = bytes;
  }

  has(end: number): boolean {
    return ((this.#bytes[Math.floor(end / 8)] >> (end & 7)) & 1) === 1;
  }
}

export function scanBlock(tiers: readonly Tier[], input: Input, onMatch: OnMatch, limits: Limit[]): void {
  const outbox = new Outbox();
  const exact = new Map<Matcher, EndBits>();
  const candidates: [Tier, index: number, from: number, to: number][] = [];
  const passes = tiers.map((tier) => {
    const ends: EndSink["ends"] = (index, from, to) => {
      if (tier.isConfirmed[index] === 0) outbox.add(tier.entries[index], from, to);
      else if (!tier.entries[index].removed) candidates.push([tier, index, from, to]);
    };
    return new BlockPass(tier, input, MODE_EVERY, 0, { ends });
  });
  let start = 0;
  do {
    const end = Math.min(input.length, start + MAX_CHUNK);
    for (const pass of passes) pass.read(start, end);
    for (const [tier, index, from, to] of candidates.splice(0)) {
      const matcher = tier.wholeOf(index);
      const bits = exact.get(matcher) ?? new EndBits(matcher, input, limits);
      exact.set(matcher, bits);
      for (let at = from; at <= to; at++) if (bits.has(at)) outbox.add(matcher.entry, at, at);
    }
    // `$` can bring an end one byte before the next chunk.
    outbox.deliver(onMatch, end < input.length ? end - 1 : undefined);
    start = end;
  } while (start < input.length);
}
