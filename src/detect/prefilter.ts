// One literal search over one buffer, which wakes the rules whose fast pattern occurs.
import type { Traffic } from "../capture/index.js";
import type { LiteralSet, Workspace } from "../engine/workspace.js";
import { type BufferReader, bufferReader } from "./buffers.js";
import type { Candidates, Entry } from "./entry.js";
import type { FastPattern } from "./fast-pattern.js";
import { getOrMake } from "./memo.js";

export class Prefilter {
  readonly #read: BufferReader;
  readonly #patterns: FastPattern[] = [];
  /** For each pattern, the orders of its rules. */
  readonly #wakes: number[][];
  /** Built when the buffer first has bytes. */
  #literals?: LiteralSet;

  /** The entries all have a fast pattern, in the same buffer. */
  constructor(
    entries: readonly Entry[],
    private readonly workspace: Workspace,
  ) {
    const wakes = new Map<string, number[]>();
    for (const { fastPattern, order } of entries) {
      if (!fastPattern) continue;
      if (getOrMake(wakes, fastPattern.key, (): number[] => []).push(order) === 1) this.#patterns.push(fastPattern);
    }
    this.#wakes = [...wakes.values()];
    this.#read = bufferReader(this.#patterns[0].buffer);
  }

  /** A prefilter can serve many groups. `isMember` says, by order, which rules are in the one that asks. */
  wake(traffic: Traffic, isMember: Uint8Array, candidates: Candidates): void {
    const span = this.#read(traffic);
    if (!span || span.length === 0) return;
    this.#literals ??= this.workspace.literals(this.#patterns);
    const found = this.#literals.search(span.bytes, span.start, span.end);
    for (let hit = 0; hit < found; hit++) {
      for (const order of this.#wakes[this.#literals.hits[hit]]) if (isMember[order]) candidates.add(order);
    }
  }
}
