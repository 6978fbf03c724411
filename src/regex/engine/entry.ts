// What a set knows of each of its ids.

import type { Definition, Source } from "./sources.js";

/** A definition while it is in a set. Tiers share it, so that its removal reaches every stream at once. */
export class Entry implements Definition {
  readonly id: number;
  readonly sources: Source[];
  removed = false;

  /** `serial` counts the calls to `add` up to the one that brought it. */
  constructor(
    { id, sources }: Definition,
    readonly serial: number,
  ) {
    this.id = id;
    this.sources = sources;
  }
}
