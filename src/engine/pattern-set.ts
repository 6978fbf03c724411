// The pattern set: the library's calls, over whatever tiers the set has now.

import type { PlanOptions } from "../planner/plan.js";
import { findInBlock, matchTier, scanBlock } from "./block.js";
import { raiseLimits, type Settings, settingsFrom } from "./limits.js";
import { decodeSet, encodeSet } from "./serial.js";
import { define } from "./sources.js";
import { OpenStream } from "./stream.js";
import { bytesOf, TextCursor } from "./text.js";
import { Tiers } from "./tiers.js";
import type {
  Data,
  Limit,
  Match,
  OnMatch,
  Options,
  Pattern,
  PatternSet,
  Stats,
  Stream,
  StreamOptions,
} from "./types.js";

/** Gives nothing where offsets are indexes already. */
const cursorFor = (data: Data, bytes: Uint8Array): TextCursor | undefined =>
  data.length === bytes.length ? undefined : new TextCursor({ bytes, start: 0 });

/** A byte pattern can match twice inside one character, which is one match in the string. */
function inIndexes(matches: readonly Match[], bytes: Uint8Array): Match[] {
  const [starts, ends] = [0, 1].map(() => new TextCursor({ bytes, start: 0 }));
  const byEnd = matches.map(({ end }) => end).sort((a, b) => a - b);
  const endIndexes = new Map(byEnd.map((end) => [end, ends.indexAfter(end)]));
  const latest = new Map<number, Match>();
  const translated = matches.flatMap(({ id, start, end }) => {
    const endIndex = endIndexes.get(end) ?? 0;
    const match = { id, start: start === end ? endIndex : starts.indexBefore(start), end: endIndex };
    const before = latest.get(id);
    latest.set(id, match);
    return before && before.end === match.end && (start < end || before.start === match.start) ? [] : match;
  });
  return translated.sort((a, b) => a.start - b.start || a.id - b.id);
}

function checkCallback(onMatch: unknown): void {
  if (typeof onMatch !== "function") throw new TypeError("expected a function to call for each match");
}

class TieredSet implements PatternSet {
  readonly #tiers: Tiers;
  readonly #settings: Settings;
  #nextId: number;
  /** Scratch for `matching`, which calls no user code until it is done. */
  readonly #limits: Limit[] = [];

  constructor(tiers: Tiers, settings: Settings, nextId: number) {
    this.#tiers = tiers;
    this.#settings = settings;
    this.#nextId = nextId;
  }

  #collect(data: Data): number[] {
    const bytes = bytesOf(data);
    const { all } = this.#tiers;
    const ids: number[] = [];
    for (let index = 0; index < all.length; index++) matchTier(all[index], bytes, ids, this.#limits);
    return all.length > 1 ? ids.sort((a, b) => a - b) : ids;
  }

  test(data: Data): boolean {
    const matches = this.#collect(data).length > 0;
    const limits = this.#limits.length > 0 ? this.#limits.splice(0) : undefined;
    if (limits && !matches) raiseLimits(limits, this.#settings);
    return matches;
  }

  matching(data: Data): number[] {
    const ids = this.#collect(data);
    if (this.#limits.length > 0) raiseLimits(this.#limits.splice(0), this.#settings);
    return ids;
  }

  find(data: Data): Match[] {
    const bytes = bytesOf(data);
    const limits: Limit[] = [];
    const matches = findInBlock(this.#tiers.all, bytes, limits);
    raiseLimits(limits, this.#settings);
    return data.length === bytes.length ? matches : inIndexes(matches, bytes);
  }

  scan(data: Data, onMatch: OnMatch): void {
    checkCallback(onMatch);
    const bytes = bytesOf(data);
    const limits: Limit[] = [];
    scanBlock(this.#tiers.all, bytes, cursorFor(data, bytes)?.translating(onMatch) ?? onMatch, limits);
    raiseLimits(limits, this.#settings);
  }

  openStream(onMatch: OnMatch, options?: StreamOptions): Stream {
    checkCallback(onMatch);
    return new OpenStream(this.#tiers, this.#settings, onMatch, options?.once === true);
  }

  add(patterns: Iterable<Pattern>): number[] {
    const { definitions, ids } = define(patterns, this.#nextId);
    if (definitions.length > 0) this.#tiers.add(definitions);
    this.#nextId = Math.max(this.#nextId, (definitions.at(-1)?.id ?? -1) + 1);
    return ids;
  }

  remove(ids: Iterable<number>): number {
    const list = typeof ids === "object" && ids !== null ? [...ids] : undefined;
    if (!list?.every((id) => typeof id === "number")) throw new TypeError("expected a list of ids");
    return this.#tiers.remove(list);
  }

  optimize(): Promise<void> {
    return this.#tiers.optimize();
  }

  serialize(): Uint8Array {
    const { budget, history } = this.#settings;
    const definitions = this.#tiers.live().map(({ id, sources }) => ({ id, sources }));
    return encodeSet({ definitions, budget, history, nextId: this.#nextId, built: this.#tiers.settled?.toBuild() });
  }

  stats(): Stats {
    const { all, entries, bytes, pending } = this.#tiers;
    const history = all.some(({ needsHistory }) => needsHistory) ? this.#settings.history : 0;
    const streamBytes = all.reduce((sum, tier) => sum + tier.streamBytes, history);
    return { patterns: entries.size, bytes, streamBytes, pending };
  }
}

/** As `compile`, with the planner's switches, for tests and benchmarks. */
export function compileWith(patterns: Iterable<Pattern>, options: Options, switches: Partial<PlanOptions>): PatternSet {
  const settings = settingsFrom(options);
  const { definitions } = define(patterns, 0);
  return new TieredSet(new Tiers(definitions, settings.budget, switches), settings, (definitions.at(-1)?.id ?? -1) + 1);
}

/** Throws `PatternError` for the first pattern that cannot be compiled. */
export function compile(patterns: Iterable<Pattern>, options: Options = {}): PatternSet {
  return compileWith(patterns, options, {});
}

/** Opens what `serialize` made, or throws `LoadError`. `options` override those that the set was stored with. */
export function load(bytes: Uint8Array, options: Options = {}): PatternSet {
  if (!ArrayBuffer.isView(bytes)) throw new TypeError("expected the Uint8Array that serialize gave");
  const { definitions, built, nextId, ...stored } = decodeSet(bytesOf(bytes));
  const settings = settingsFrom(options, stored);
  return new TieredSet(new Tiers(definitions, settings.budget, {}, built), settings, nextId);
}
