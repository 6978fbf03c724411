// One literal search, which wakes the rules whose fast pattern occurs.
import type { Span } from "../../capture/index.js";
import type { LiteralSet, Workspace } from "../../regex/engine/workspace.js";
import type { Candidates, Entry } from "../image/entry.js";
import type { FastPattern } from "../image/fast-pattern.js";
import { getOrMake } from "../memo.js";

export class Prefilter {
  /** For each literal, the orders of its rules. */
  #wakes: number[][] = [];
  /** Built at the first search, if not before. */
  #literals: LiteralSet | undefined = undefined;

  /** The entries all have a fast pattern. */
  constructor(
    readonly entries: readonly Entry[],
    readonly workspace: Workspace,
  ) {}

  /** How many of the literals occur. */
  search({ bytes, start, end }: Span): number {
    return (this.#literals ?? this.build()).search(bytes, start, end);
  }

  /** Adds the rules of what the last search found, if their `marks` have one of the bits. So it can serve many groups. */
  wake(found: number, marks: Uint8Array, bits: number, candidates: Candidates): void {
    const { hits } = this.#literals as LiteralSet;
    for (let hit = 0; hit < found; hit++) {
      const orders = this.#wakes[hits[hit]];
      for (let at = 0; at < orders.length; at++) if ((marks[orders[at]] & bits) !== 0) candidates.add(orders[at]);
    }
  }

  build(): LiteralSet {
    const patterns: FastPattern[] = [];
    const wakes = new Map<string, number[]>();
    for (const { fastPattern, order } of this.entries) {
      if (!fastPattern) continue;
      if (getOrMake(wakes, fastPattern.key, (): number[] => []).push(order) === 1) patterns.push(fastPattern);
    }
    this.#wakes = [...wakes.values()];
    this.#literals = this.workspace.literals(patterns);
    return this.#literals;
  }
}
