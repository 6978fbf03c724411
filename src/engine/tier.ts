// A set is a few tiers: a compiled one, and small ones for what was added since. A tier's tables never change.

import { Searcher } from "../program/searcher.js";
import type { Build } from "./build.js";
import { type Definition, parseDefinition, parseSource, type Source } from "./sources.js";
import { Tables } from "./tables.js";

/** A definition while it is in a set. Tiers share it, so that its removal reaches every stream at once. */
export class Entry implements Definition {
  readonly id: number;
  readonly sources: Source[];
  removed = false;
  #whole: Searcher | undefined;
  #each: Searcher[] | undefined;

  /** `serial` counts the calls to `add` up to the one that brought it. */
  constructor(
    { id, sources }: Definition,
    readonly serial: number,
    private readonly budget: number,
  ) {
    this.id = id;
    this.sources = sources;
  }

  /** For any of its patterns. */
  get searcher(): Searcher {
    this.#whole ??= new Searcher(parseDefinition(this), this.budget);
    return this.#whole;
  }

  /** One for each of its patterns. */
  get searchers(): readonly Searcher[] {
    if (this.sources.length === 1) return [this.searcher];
    this.#each ??= this.sources.map((source) => new Searcher(parseSource(source, this.id), this.budget));
    return this.#each;
  }

  get programBytes(): number {
    return (this.#each ?? []).reduce((sum, { bytes }) => sum + bytes, this.#whole?.bytes ?? 0);
  }
}

export class Tier {
  readonly tables: Tables;
  readonly bytes: number;
  readonly streamBytes: number;
  readonly needsHistory: boolean;
  /** One for each entry whose ends are only candidates. */
  readonly isConfirmed: Uint8Array;
  private readonly rest: Omit<Build, "image">;
  private readonly pointers: Uint32Array;
  private readonly imageBytes: number;

  /** `entries` are in order of id. */
  constructor(
    readonly entries: readonly Entry[],
    { image, ...rest }: Build,
  ) {
    this.tables = new Tables(image, rest.stages);
    this.rest = rest;
    this.pointers = image.pointers;
    this.imageBytes = image.bytes.length;
    this.isConfirmed = new Uint8Array(entries.length);
    for (const index of rest.confirmed) this.isConfirmed[index] = 1;
    this.needsHistory = rest.confirmed.length > 0;
    this.bytes = this.imageBytes + this.pointers.byteLength + this.isConfirmed.length;
    this.streamBytes = rest.streamBytes;
  }

  toBuild(): Build {
    const { machine, address } = this.tables;
    return { ...this.rest, image: machine.copyOut(address, this.imageBytes, this.pointers) };
  }
}
