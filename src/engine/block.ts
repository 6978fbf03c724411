// Matching on input that is all at hand. Each function adds to `limits` what it could not decide.

import { MAX_CHUNK, MODE_EVERY } from "../kernels/layout.js";
import { NO_MATCH, OVER_BUDGET, type Searcher } from "../program/searcher.js";
import { Outbox } from "./outbox.js";
import { Pass } from "./tables.js";
import type { Entry, Tier } from "./tier.js";
import type { Limit, Match, OnMatch } from "./types.js";

function confirms({ id, searcher }: Entry, bytes: Uint8Array, limits: Limit[]): boolean {
  searcher.begin(bytes, 0, bytes.length);
  const found = searcher.first(0, bytes.length);
  searcher.finish();
  if (found === OVER_BUDGET) limits.push({ id, reason: "budget" });
  return found >= 0;
}

/** Adds the ids that match to `ids`, ascending. */
export function matchTier(
  { tables, entries, isConfirmed }: Tier,
  bytes: Uint8Array,
  ids: number[],
  limits: Limit[],
): void {
  const count = tables.matching(bytes, 0, bytes.length);
  if (count === 0) return;
  const { matchedAt } = tables;
  const { words } = tables.machine;
  for (let at = matchedAt; at < matchedAt + count; at++) {
    const entry = entries[words[at]];
    if (!entry.removed && (isConfirmed[words[at]] === 0 || confirms(entry, bytes, limits))) ids.push(entry.id);
  }
}

type OnEnds = (entry: Entry, isCandidate: boolean, from: number, to: number) => void;

class BlockPass extends Pass {
  constructor(
    private readonly tier: Tier,
    private readonly onEnds: OnEnds,
  ) {
    super(tier.tables, MODE_EVERY);
  }

  protected override ends(index: number, from: number, to: number): void {
    const { entries, isConfirmed } = this.tier;
    if (!entries[index].removed) this.onEnds(entries[index], isConfirmed[index] === 1, from, to);
  }
}

/** Runs all tiers in step, and calls `between` with the offset below which every end is in. */
function forAllEnds(
  tiers: readonly Tier[],
  bytes: Uint8Array,
  onEnds: OnEnds,
  between?: (offset: number) => void,
): void {
  const passes = tiers.map((tier) => new BlockPass(tier, onEnds));
  for (let start = 0; start < bytes.length; start += MAX_CHUNK) {
    const end = Math.min(bytes.length, start + MAX_CHUNK);
    for (const pass of passes) pass.write(bytes, start, end);
    if (end < bytes.length) between?.(end - 1);
  }
  for (const pass of passes) pass.end();
}

/** A bit for each offset at which a match ends. */
function exactEnds({ id, searcher }: Entry, bytes: Uint8Array, limits: Limit[]): Uint8Array {
  const bits = new Uint8Array((bytes.length >> 3) + 1);
  searcher.begin(bytes, 0, bytes.length);
  const isComplete = searcher.allEnds(0, (end) => {
    bits[end >> 3] |= 1 << (end & 7);
  });
  searcher.finish();
  if (!isComplete) limits.push({ id, reason: "budget" });
  return bits;
}

export function scanBlock(tiers: readonly Tier[], bytes: Uint8Array, onMatch: OnMatch, limits: Limit[]): void {
  const outbox = new Outbox();
  const exact = new Map<Entry, Uint8Array>();
  const onEnds: OnEnds = (entry, isCandidate, from, to) => {
    if (!isCandidate) return outbox.add(entry, from, to);
    const bits = exact.get(entry) ?? exactEnds(entry, bytes, limits);
    exact.set(entry, bits);
    for (let end = from; end <= to; end++) if ((bits[end >> 3] >> (end & 7)) & 1) outbox.add(entry, end, end);
  };
  forAllEnds(tiers, bytes, onEnds, (offset) => outbox.deliver(onMatch, offset));
  outbox.deliver(onMatch);
}

type Region = [from: number, to: number];
/** Ends this close together are searched as one region. */
const NEARBY = 64;

/** False if the budget ran out. PCRE2 tries again where an empty match stood; JavaScript moves on. */
function findIn(
  searcher: Searcher,
  regions: readonly Region[],
  retries: boolean,
  found: (start: number, end: number) => void,
): boolean {
  let from = 0;
  let mayBeEmpty = true;
  for (const [firstEnd, lastEnd] of regions) {
    const earliest = searcher.earliestStart(firstEnd, from);
    if (earliest > from) [from, mayBeEmpty] = [earliest, true];
    while (from <= lastEnd) {
      const end = searcher.first(from, lastEnd, mayBeEmpty);
      if (end === OVER_BUDGET) return false;
      if (end !== NO_MATCH) found(searcher.matchStart, end);
      const movesOn: boolean = end === NO_MATCH || (end === searcher.matchStart && !retries);
      from = end === NO_MATCH ? lastEnd + 1 : end + Number(movesOn);
      mayBeEmpty = movesOn || end > searcher.matchStart;
    }
  }
  return true;
}

/** The automata say where matches end, and the processor then picks those that PCRE2 would. */
export function findInBlock(tiers: readonly Tier[], bytes: Uint8Array, limits: Limit[]): Match[] {
  const regionsOf = new Map<Entry, Region[]>();
  forAllEnds(tiers, bytes, (entry, _, from, to) => {
    const regions = regionsOf.get(entry) ?? [];
    const last = regions.at(-1);
    if (!last) regionsOf.set(entry, regions);
    if (!last || from > last[1] + NEARBY || to < last[0] - NEARBY) regions.push([from, to]);
    else [last[0], last[1]] = [Math.min(last[0], from), Math.max(last[1], to)];
  });
  const matches: Match[] = [];
  for (const [{ id, searchers, sources }, regions] of regionsOf) {
    regions.sort((a, b) => a[0] - b[0]);
    searchers.forEach((searcher, index) => {
      searcher.begin(bytes, 0, bytes.length);
      const retries = sources[index].syntax === "pcre2";
      const isComplete = findIn(searcher, regions, retries, (start, end) => matches.push({ id, start, end }));
      searcher.finish();
      if (!isComplete) limits.push({ id, reason: "budget" });
    });
  }
  return matches.sort((a, b) => a.start - b.start || a.id - b.id || a.end - b.end);
}
