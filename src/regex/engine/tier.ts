// A set is a few tiers: a compiled one, and small ones for what was added since. A tier's tables never change.

import type { Node } from "../syntax/tree.js";
import type { Build } from "./build.js";
import type { Entry } from "./entry.js";
import type { Input } from "./input.js";
import type { Runtime } from "./limits.js";
import { Matcher } from "./matcher.js";
import { parseDefinition, parseSource } from "./sources.js";
import { Tables } from "./tables.js";

/** Up to this many patterns, a search for each can be quicker than one pass of the tables and a search of its finds. */
const MOST_SEARCHED_ALONE = 4;
/** On an input this short, a pass costs more to start than it can save. */
const WORTH_A_PASS = 512;

export class Tier {
  readonly tables: Tables;
  /** Of a stream's packed state while no pattern is partly matched. */
  readonly streamBytes: number;
  readonly needsHistory: boolean;
  /** One for each entry whose ends are only candidates. */
  readonly isConfirmed: Uint8Array;
  /** The entries' ids, where reading them needs no look at each entry. */
  readonly ids: readonly number[];
  /** Whether any of its entries may have been removed. */
  mayHoldRemoved: boolean;
  readonly #runtime: Runtime;
  readonly #rest: Omit<Build, "image">;
  readonly #pointers: Uint32Array;
  readonly #imageBytes: number;
  // By the index of their entry. They live in the tables' machine, and are freed with it.
  readonly #wholes = new Map<number, Matcher>();
  readonly #parts = new Map<number, readonly Matcher[]>();
  #hasRareStarts: boolean | undefined;

  /** `entries` are in order of id. */
  constructor(
    readonly entries: readonly Entry[],
    { image, ...rest }: Build,
    runtime: Runtime,
  ) {
    this.tables = new Tables({ image, circuit: rest.circuit }, rest.stages, undefined, runtime.cacheBytes);
    this.ids = entries.map(({ id }) => id);
    this.mayHoldRemoved = entries.some(({ removed }) => removed);
    this.#runtime = runtime;
    this.#rest = rest;
    this.#pointers = image.pointers;
    this.#imageBytes = image.bytes.length;
    this.isConfirmed = new Uint8Array(entries.length);
    for (const index of rest.confirmed) this.isConfirmed[index] = 1;
    this.needsHistory = rest.confirmed.length > 0;
    this.streamBytes = rest.streamBytes + (this.tables.circuit?.stateBytes ?? 0);
  }

  /** Of its tables, their caches, and the programs and DFAs that its patterns have needed. */
  get bytes(): number {
    const matchers = new Set([...this.#wholes.values(), ...[...this.#parts.values()].flat()]);
    const sizes = [...Array.from(matchers, ({ bytes }) => bytes), ...this.tables.caches.map(({ held }) => held)];
    return sizes.reduce(
      (sum, size) => sum + size,
      this.#imageBytes +
        this.tables.states.bytes +
        (this.tables.circuit?.codeBytes ?? 0) +
        this.#pointers.byteLength +
        this.isConfirmed.length,
    );
  }

  #matcher(entry: Entry, order: number, tree: Node): Matcher {
    return new Matcher(entry, order, tree, this.tables.machine, this.#runtime);
  }

  /** For any of an entry's patterns. */
  wholeOf(index: number): Matcher {
    const known = this.#wholes.get(index);
    if (known) return known;
    const whole = this.#matcher(this.entries[index], 0, parseDefinition(this.entries[index]));
    this.#wholes.set(index, whole);
    return whole;
  }

  /** One for each of an entry's patterns. */
  matchersOf(index: number): readonly Matcher[] {
    const known = this.#parts.get(index);
    if (known) return known;
    const entry = this.entries[index];
    const parts = entry.sources.map((source, order, { length }) =>
      length === 1 ? this.wholeOf(index) : this.#matcher(entry, order, parseSource(source, entry.id)),
    );
    this.#parts.set(index, parts);
    return parts;
  }

  liveMatchers(): Matcher[] {
    const matchers: Matcher[] = [];
    for (let index = 0; index < this.entries.length; index++) {
      if (!this.entries[index].removed) for (const matcher of this.matchersOf(index)) matchers.push(matcher);
    }
    return matchers;
  }

  /**
   * Whether to search for each pattern without a pass of the tables. That pass pays where a rare literal inside a
   * pattern rules most of the input out.
   */
  isQuickerAlone({ length }: Input): boolean {
    if (!this.#runtime.searchesAlone || this.entries.length > MOST_SEARCHED_ALONE) return false;
    if (length < WORTH_A_PASS || !this.#rest.isSelective) return true;
    this.#hasRareStarts ??= this.liveMatchers().every(({ hasRareStart }) => hasRareStart);
    return this.#hasRareStarts;
  }

  toBuild(): Build {
    const { machine, address } = this.tables;
    return { ...this.#rest, image: machine.copyOut(address, this.#imageBytes, this.#pointers) };
  }
}
