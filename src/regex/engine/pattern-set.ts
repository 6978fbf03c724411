// The pattern set: the library's calls, over whatever tiers the set has now.

import { Alternatives, describe } from "./alternatives.js";
import { matchShortInput, matchTier, scanBlock } from "./block.js";
import { findAll, retriesAfterEmpty } from "./find.js";
import { checkBytes, Input, LONGEST_DIRECT_TEXT } from "./input.js";
import type { Leftmost } from "./leftmost.js";
import {
  type Runtime,
  raiseLimits,
  runtimeFrom,
  type Settings,
  type Switches,
  settingsFrom,
  warnOfUnknownOptions,
} from "./limits.js";
import { bytesOfStateFor } from "./pass-state.js";
import { decodeSet, encodeSet } from "./serial.js";
import { define } from "./sources.js";
import { EXTRAS_BYTES, OpenStream, STREAM_BYTES, type StreamHost } from "./stream.js";
import { PASS_BYTES } from "./stream-pass.js";
import { withIndexes } from "./text-index.js";
import { type Revision, Tiers } from "./tiers.js";
import type {
  Data,
  FullMatch,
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

const STREAM_OPTION_NAMES: readonly (keyof StreamOptions)[] = ["once"];

function checkCallback(onMatch: unknown): void {
  if (typeof onMatch !== "function") throw new TypeError("expected a function to call for each match");
}

class TieredSet implements PatternSet {
  readonly #tiers: Tiers;
  readonly #settings: Settings;
  readonly #runtime: Runtime;
  readonly #hosts: { readonly every: StreamHost; readonly once: StreamHost };
  #nextId: number;
  /** Scratch for the calls that run no user code until they are done. */
  readonly #limits: Limit[] = [];
  #alternatives: { readonly revision: Revision; readonly search: Alternatives } | undefined;
  /** A loop that calls `exec` along one long string encodes it once. */
  #lastText: WeakRef<Input> | undefined;

  constructor(tiers: Tiers, settings: Settings, runtime: Runtime, nextId: number) {
    const usage = { streams: 0, bytes: 0 };
    this.#tiers = tiers;
    this.#settings = settings;
    this.#runtime = runtime;
    this.#hosts = { every: { tiers, settings, once: false, usage }, once: { tiers, settings, once: true, usage } };
    this.#nextId = nextId;
  }

  #open(data: Data): Input {
    const { all } = this.#tiers;
    return new Input(data, all.length > 0 ? all[0].tables.machine : undefined);
  }

  #checked<Result extends number[] | Match[] | FullMatch | null>(result: Result): Result {
    if (this.#limits.length > 0) raiseLimits(this.#limits.splice(0), this.#settings, result);
    return result;
  }

  #collect(data: Data): number[] {
    const { all } = this.#tiers;
    const known = all.length === 1 ? matchShortInput(all[0], data, this.#limits) : undefined;
    if (known) return known;
    const input = this.#open(data);
    const ids = all.flatMap((tier) => matchTier(tier, input, this.#limits));
    input.finish();
    return all.length > 1 ? ids.sort((a, b) => a - b) : ids;
  }

  test(data: Data): boolean {
    const ids = this.#collect(data);
    const limits = this.#limits.length > 0 ? this.#limits.splice(0) : undefined;
    if (limits && ids.length === 0) raiseLimits(limits, this.#settings);
    return ids.length > 0;
  }

  matching(data: Data): number[] {
    return this.#checked(this.#collect(data));
  }

  find(data: Data): Match[] {
    const input = this.#open(data);
    const matches = findAll(this.#tiers.all, input, this.#limits);
    input.finish();
    return this.#checked(matches);
  }

  get #search(): Alternatives {
    const { revision, all, entries } = this.#tiers;
    if (this.#alternatives?.revision !== revision) {
      this.#alternatives = { revision, search: new Alternatives(all, entries.size, this.#runtime) };
    }
    return this.#alternatives.search;
  }

  #openForExec(data: Data): Input {
    if (typeof data !== "string" || data.length <= LONGEST_DIRECT_TEXT) return this.#open(data);
    const known = this.#lastText?.deref();
    if (known?.data === data) return known;
    const input = this.#open(data);
    this.#lastText = new WeakRef(input);
    return input;
  }

  exec<Text extends Data>(data: Text, from = 0): FullMatch<Text> | null {
    if (!Number.isSafeInteger(from) || from < 0) throw new RangeError(`from must be a whole number, not ${from}`);
    const search = this.#search;
    const input = this.#openForExec(data);
    if (from > data.length) return null;
    const offset = from > 0 && input.textIndex ? input.textIndex.offsetOf(from) : from;
    const match = search.first(input, offset, this.#limits);
    input.finish();
    return this.#checked(match) as FullMatch<Text> | null;
  }

  matchAll<Text extends Data>(data: Text): IterableIterator<FullMatch<Text>> {
    return this.#successive(this.#open(data)) as IterableIterator<FullMatch<Text>>;
  }

  /**
   * A limit is raised before the next match is given, since the caller may not ask for another.
   * A change to the set is in force from the next match on.
   */
  *#successive(input: Input): Generator<FullMatch> {
    let revision: Revision | undefined;
    let matches: Leftmost | undefined;
    const { textIndex } = input;
    const limits: Limit[] = [];
    try {
      for (let from = 0, mayBeEmpty = true; from <= input.length; ) {
        if (!matches || revision !== this.#tiers.revision) matches = this.#search.matchesFrom(input, from);
        revision = this.#tiers.revision;
        const cursor = matches.next(from, mayBeEmpty, limits);
        const match = cursor ? describe(input, cursor.matcher, cursor.start, cursor.end, limits) : null;
        raiseLimits(limits, this.#settings, match);
        if (!cursor) return;
        // A byte pattern can end inside a character, all of which the match then holds.
        const end = match && textIndex ? textIndex.offsetOf(match.end) : cursor.end;
        const movesOn: boolean = cursor.start === cursor.end && !retriesAfterEmpty(cursor);
        from = movesOn ? end + 1 : end;
        mayBeEmpty = movesOn || cursor.start < cursor.end;
        if (match) yield match;
      }
    } finally {
      input.finish();
    }
  }

  scan(data: Data, onMatch: OnMatch): void {
    checkCallback(onMatch);
    const input = this.#open(data);
    const limits: Limit[] = [];
    try {
      scanBlock(this.#tiers.all, input, input.textIndex ? withIndexes(input.textIndex, onMatch) : onMatch, limits);
    } finally {
      input.finish();
    }
    raiseLimits(limits, this.#settings);
  }

  openStream(onMatch: OnMatch, options?: StreamOptions): Stream {
    checkCallback(onMatch);
    for (const name in options) if (name !== "once") warnOfUnknownOptions(options, STREAM_OPTION_NAMES);
    return new OpenStream(options?.once === true ? this.#hosts.once : this.#hosts.every, onMatch);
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

  async optimize(): Promise<void> {
    await this.#tiers.optimize();
    if (this.#alternatives?.revision !== this.#tiers.revision) this.#alternatives = undefined;
  }

  serialize(): Uint8Array {
    const { budget, history } = this.#settings;
    const definitions = this.#tiers.live().map(({ id, sources }) => ({ id, sources }));
    return encodeSet({ definitions, budget, history, nextId: this.#nextId, built: this.#tiers.settled?.toBuild() });
  }

  stats(): Stats {
    const { entries, bytes, pending } = this.#tiers;
    return {
      patterns: entries.size,
      bytes: bytes + (this.#alternatives?.search.bytes ?? 0),
      streamBytes: this.#streamBytes(),
      pending,
    };
  }

  #streamBytes(): number {
    const { usage } = this.#hosts.every;
    if (usage.streams > 0) return STREAM_BYTES + Math.round(usage.bytes / usage.streams);
    const { all } = this.#tiers;
    const history = all.some(({ needsHistory }) => needsHistory) ? EXTRAS_BYTES + this.#settings.history : 0;
    return all.reduce((sum, tier) => sum + PASS_BYTES + bytesOfStateFor(tier.streamBytes), STREAM_BYTES + history);
  }
}

/** As `compile`, with a switch for each technique, for tests and benchmarks. */
export function compileWith(patterns: Iterable<Pattern>, options: Options, switches: Switches): PatternSet {
  const settings = settingsFrom(options);
  const runtime = runtimeFrom(settings, options, switches);
  const { definitions } = define(patterns, 0);
  return new TieredSet(
    new Tiers(definitions, runtime, switches),
    settings,
    runtime,
    (definitions.at(-1)?.id ?? -1) + 1,
  );
}

/** Throws `PatternError` for the first pattern that cannot be compiled. */
export function compile(patterns: Iterable<Pattern>, options: Options = {}): PatternSet {
  return compileWith(patterns, options, {});
}

/** Opens what `serialize` made, or throws `LoadError`. `options` override those that the set was stored with. */
export function load(bytes: Uint8Array, options: Options = {}): PatternSet {
  if (!ArrayBuffer.isView(bytes)) throw new TypeError("expected the Uint8Array that serialize gave");
  const { definitions, built, nextId, ...stored } = decodeSet(checkBytes(bytes));
  const settings = settingsFrom(options, stored);
  const runtime = runtimeFrom(settings, options, {});
  return new TieredSet(new Tiers(definitions, runtime, {}, built), settings, runtime, nextId);
}
