// Which patterns match an input that is all at hand, and where their matches end.
// Each function adds to `limits` what it could not decide.

import { DATA, MAX_CHUNK, MODE_EVERY } from "../kernels/layout.js";
import { OVER_BUDGET } from "../program/searcher.js";
import { Input } from "./input.js";
import type { Matcher } from "./matcher.js";
import { Outbox } from "./outbox.js";
import { isIdle, NO_STATE } from "./pass-state.js";
import type { EndSink } from "./tables.js";
import { hasLoneSurrogate, MOST_BYTES_PER_UNIT } from "./text.js";
import type { Tier } from "./tier.js";
import type { Data, Limit, OnMatch } from "./types.js";

/** The ids of the `count` patterns that the tables have just found, or nothing if any needs a closer look. */
function idsFound({ tables, ids, isConfirmed, mayHoldRemoved }: Tier, count: number): number[] | undefined {
  if (mayHoldRemoved) return undefined;
  const { matchedAt } = tables;
  const { words } = tables.machine;
  const found = new Array<number>(count);
  for (let at = 0; at < count; at++) {
    const index = words[matchedAt + at];
    if (isConfirmed[index] === 1) return undefined;
    found[at] = ids[index];
  }
  return found;
}

/** The ids of those of the `count` patterns just found that are in the set and prove to match. */
function idsConfirmed(tier: Tier, count: number, input: Input, limits: Limit[]): number[] {
  const { tables, entries, ids, isConfirmed, mayHoldRemoved } = tier;
  const { matchedAt } = tables;
  // Confirming overwrites the kernels' list, so the indexes are copied first, and replaced in place.
  const found = new Array<number>(count);
  for (let at = 0; at < count; at++) found[at] = tables.machine.words[matchedAt + at];
  let kept = 0;
  for (let at = 0; at < count; at++) {
    const index = found[at];
    if (mayHoldRemoved && entries[index].removed) continue;
    const end =
      isConfirmed[index] === 1 ? tier.wholeOf(index).programFor(input, false).first(input, 0, input.length, true) : 0;
    if (end >= 0) found[kept++] = ids[index];
    else if (end === OVER_BUDGET) limits.push({ id: ids[index], reason: "budget" });
  }
  while (found.length > kept) found.pop();
  return found;
}

/** The ids that match, ascending. */
export function matchTier(tier: Tier, input: Input, limits: Limit[]): number[] {
  const { tables } = tier;
  const { length } = input;
  if (length <= tables.chunkBytes) input.load(tables.machine, 0, length);
  const count = length <= tables.chunkBytes ? tables.matchingInChunk(length) : tables.matching(input.bytes, 0, length);
  return idsConfirmed(tier, count, input, limits);
}

/** As `matchTier`, with the least work for each call. Gives nothing unless the data is sure to fit one chunk as it is. */
export function matchShortInput(tier: Tier, data: Data, limits: Limit[]): number[] | undefined {
  const { tables } = tier;
  const { machine } = tables;
  let length: number;
  if (typeof data === "string") {
    if (MOST_BYTES_PER_UNIT * data.length > tables.chunkBytes) return undefined;
    length = machine.loadText(data);
    if (length > data.length && hasLoneSurrogate(data)) return undefined;
  } else {
    if (!(data instanceof Uint8Array) || data.length > tables.chunkBytes) return undefined;
    length = data.length;
    machine.loadBytes(data);
  }
  const count = tables.matchingInChunk(length);
  return count === 0 ? [] : (idsFound(tier, count) ?? confirmInChunk(tier, count, data, length, limits));
}

function confirmInChunk(tier: Tier, count: number, data: Data, length: number, limits: Limit[]): number[] {
  const { machine } = tier.tables;
  const input = new Input(data, machine);
  input.noteWindow(machine, 0, length);
  const ids = idsConfirmed(tier, count, input, limits);
  input.finish();
  return ids;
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
      if (to < input.length) this.#state = tables.states.keep(this.#state);
      tables.report(from, this.sink);
      from = to;
    } while (from < end);
  }
}

/** A bit for each offset at which a match ends. An offset may need more than 32 bits. */
class EndBits {
  readonly #bytes: Uint8Array;

  constructor(matcher: Matcher, input: Input, limits: Limit[]) {
    const bytes = new Uint8Array(Math.floor(input.length / 8) + 1);
    const isComplete = matcher.programFor(input, false).allEnds(input, 0, (end) => {
      bytes[Math.floor(end / 8)] |= 1 << (end & 7);
    });
    if (!isComplete) limits.push({ id: matcher.entry.id, reason: "budget" });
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
