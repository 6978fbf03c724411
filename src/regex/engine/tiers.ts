// The tiers of a set, and how they change. New patterns go at once to cell arrays, which need no determinising;
// a rebuild on another thread folds them into the compiled tier.

import type { PlanOptions } from "../planner/plan.js";
import { type Build, build } from "./build.js";
import { Entry } from "./entry.js";
import type { Runtime } from "./limits.js";
import { Rebuild } from "./rebuild.js";
import type { Definition } from "./sources.js";
import { Tier } from "./tier.js";

/** Each tier costs a pass over the input, so a small one is built anew with the next. This bounds that pause. */
const MOST_RECOMPILED = 64;
/** A rebuild starts by itself once this many patterns were added or removed since the last began. */
const CHANGES_BEFORE_REBUILD = 128;

const byId = (a: Entry, b: Entry): number => a.id - b.id;
const isLive = (entry: Entry): boolean => !entry.removed;

/** `serial` counts the calls to `add`. */
export interface Revision {
  readonly serial: number;
}

export class Tiers {
  /** Replaced, never changed, so that a scan under way keeps its own. */
  all: readonly Tier[];
  /** Replaced at every change that a stream has to look at. */
  revision: Revision = { serial: 0 };
  readonly entries: Map<number, Entry>;

  readonly #runtime: Runtime;
  readonly #switches: Partial<PlanOptions>;
  #compiled: Tier | undefined;
  #changes = 0;
  #running: { rebuild: Rebuild; replaces: readonly Tier[]; done: Promise<void> } | undefined;
  /** For streams that last looked at a serial: the tiers to join. */
  readonly #joins = new Map<number, readonly Tier[]>();
  /** For streams that merge their passes, by the ids of the entries. */
  readonly #merged = new Map<string, Tier>();

  constructor(definitions: readonly Definition[], runtime: Runtime, switches: Partial<PlanOptions>, stored?: Build) {
    const generates = runtime.codegen !== "never";
    this.#runtime = runtime;
    this.#switches = generates ? switches : { ...switches, circuit: "never" };
    const built = stored && (generates || stored.circuit.length === 0) ? stored : build(definitions, this.#switches);
    const entries = definitions.map((definition) => new Entry(definition, 0));
    this.entries = new Map(entries.map((entry) => [entry.id, entry]));
    this.#compiled = new Tier(entries, built, runtime);
    this.all = [this.#compiled];
  }

  /** The compiled tier, if it holds exactly the set's patterns. */
  get settled(): Tier | undefined {
    return this.all.length === 1 && this.#compiled?.entries.length === this.entries.size ? this.#compiled : undefined;
  }

  get pending(): number {
    return this.entries.size - (this.#compiled?.entries.filter(isLive).length ?? 0);
  }

  get bytes(): number {
    const tiers = new Set([...this.all, ...[...this.#joins.values()].flat(), ...this.#merged.values()]);
    return [...tiers].reduce((sum, { bytes }) => sum + bytes, 0);
  }

  live(): Entry[] {
    return [...this.entries.values()].sort(byId);
  }

  #instantTier(entries: Entry[]): Tier {
    return new Tier(
      entries.sort(byId),
      build(entries, { ...this.#switches, dfas: "never", lazyDfas: "never", circuit: "never" }),
      this.#runtime,
    );
  }

  #replace(all: readonly Tier[], serial = this.revision.serial): void {
    this.all = all.filter((tier) => tier.entries.some(isLive));
    if (this.#compiled && !this.all.includes(this.#compiled)) this.#compiled = undefined;
    this.revision = { serial };
    this.#joins.clear();
    this.#merged.clear();
  }

  add(definitions: readonly Definition[]): void {
    const taken = definitions.find(({ id }) => this.entries.has(id));
    if (taken) throw new RangeError(`id ${taken.id} is in the set already; remove it first`);
    const serial = this.revision.serial + 1;
    const added = definitions.map((definition) => new Entry(definition, serial));
    // Tiers of like size join, as the digits of a binary counter carry.
    const kept = [...this.all];
    const entries = [...added];
    for (
      let last = kept.at(-1);
      last && last !== this.#compiled && !this.#running?.replaces.includes(last);
      last = kept.at(-1)
    ) {
      const live = last.entries.filter(isLive);
      if (live.length > entries.length || live.length + entries.length > MOST_RECOMPILED) break;
      entries.push(...live);
      kept.pop();
    }
    this.#replace([...kept, this.#instantTier(entries)], serial);
    for (const entry of added) this.entries.set(entry.id, entry);
    this.#count(added.length);
  }

  remove(ids: readonly number[]): number {
    const before = this.entries.size;
    for (const id of ids) {
      const entry = this.entries.get(id);
      if (entry) entry.removed = true;
      this.entries.delete(id);
    }
    const removed = before - this.entries.size;
    for (const tier of this.all) tier.mayHoldRemoved ||= removed > 0;
    this.#replace(this.all);
    this.#count(removed);
    return removed;
  }

  /** Tiers that hold every entry added after `serial`, and as little else as is cheap. */
  since(serial: number): readonly Tier[] {
    if (serial < 0) return this.all;
    const tiers =
      this.#joins.get(serial) ??
      this.all.flatMap((tier) => {
        const missed = tier.entries.filter((entry) => entry.serial > serial && isLive(entry));
        if (missed.length === 0) return [];
        return missed.length === tier.entries.length || missed.length > MOST_RECOMPILED
          ? tier
          : this.#instantTier(missed);
      });
    this.#joins.set(serial, tiers);
    return tiers;
  }

  /** A tier of just these live entries. Streams that have seen the same changes share it. */
  tierOf(entries: Entry[]): Tier {
    const key = entries
      .sort(byId)
      .map(({ id }) => id)
      .join();
    const tier = this.#merged.get(key) ?? this.#instantTier(entries);
    this.#merged.set(key, tier);
    return tier;
  }

  #count(changes: number): void {
    this.#changes += changes;
    if (this.#running || this.#changes < CHANGES_BEFORE_REBUILD) return;
    // The tiers in place match the same, so a rebuild that nobody asked for may fail unheard.
    this.#startRebuild().catch(() => {});
  }

  async optimize(): Promise<void> {
    const running = this.#running;
    running?.rebuild.keepProcessAlive();
    await running?.done.catch(() => {});
    if (this.settled) return;
    // A rebuild that began during that wait has every change made before this call.
    const done = this.#running?.done ?? this.#startRebuild();
    this.#running?.rebuild.keepProcessAlive();
    await done;
  }

  #startRebuild(): Promise<void> {
    const entries = this.live();
    const replaces = this.all;
    const rebuild = new Rebuild({
      definitions: entries.map(({ id, sources }) => ({ id, sources })),
      switches: this.#switches,
    });
    const swapIn = (built: Build): void => {
      this.#compiled = new Tier(entries, built, this.#runtime);
      this.#replace([this.#compiled, ...this.all.filter((tier) => !replaces.includes(tier))]);
    };
    const done = rebuild.result.then(swapIn).finally(() => {
      this.#running = undefined;
      this.#count(0);
    });
    this.#changes = 0;
    this.#running = { rebuild, replaces, done };
    return done;
  }
}
