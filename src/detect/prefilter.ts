// A group of rules behind one literal search for each buffer. Only rules whose fast pattern occurs are evaluated.

import type { Traffic } from "../capture/index.js";
import type { LiteralSet, Workspace } from "../engine/workspace.js";
import { type BufferReader, bufferKey, bufferReader } from "./buffers.js";
import type { CompiledRule } from "./compiled-rule.js";
import type { FastPattern } from "./fast-pattern.js";
import { getOrMake } from "./memo.js";

export interface Member {
  readonly compiled: CompiledRule;
  readonly fastPattern: FastPattern | undefined;
}

/** One buffer's fast patterns, each with the members that it wakes. */
class Search {
  readonly #patterns = new Map<string, FastPattern & { wakes: number[] }>();
  #wakes: number[][] = [];
  /** Built when the buffer first has bytes. */
  #literals?: LiteralSet;

  constructor(
    private readonly read: BufferReader,
    private readonly workspace: Workspace,
  ) {}

  add(pattern: FastPattern, member: number): void {
    getOrMake(this.#patterns, pattern.key, () => ({ ...pattern, wakes: [] })).wakes.push(member);
  }

  /** Appends the members that the traffic wakes to `candidates[0..count)`, and returns the new count. */
  wake(traffic: Traffic, candidates: Int32Array, count: number): number {
    const span = this.read(traffic);
    if (!span || span.length === 0) return count;
    const literals = this.#literals ?? this.#build();
    const found = literals.search(span.bytes, span.start, span.end);
    let end = count;
    for (let hit = 0; hit < found; hit++)
      for (const member of this.#wakes[literals.hits[hit]]) candidates[end++] = member;
    return end;
  }

  #build(): LiteralSet {
    const patterns = [...this.#patterns.values()];
    this.#patterns.clear();
    this.#wakes = patterns.map(({ wakes }) => wakes);
    this.#literals = this.workspace.literals(patterns);
    return this.#literals;
  }
}

export class RuleGroup {
  /** Indexes into `members`, ascending, as far as `findCandidates` said. */
  readonly candidates: Int32Array;
  /** The members without a fast pattern. */
  readonly #always: number[] = [];
  readonly #searches: Search[];

  constructor(
    readonly members: readonly Member[],
    workspace: Workspace,
  ) {
    this.candidates = new Int32Array(members.length);
    const searches = new Map<string, Search>();
    for (const [index, { fastPattern }] of members.entries()) {
      if (!fastPattern) this.#always.push(index);
      else {
        const { buffer } = fastPattern;
        getOrMake(searches, bufferKey(buffer), () => new Search(bufferReader(buffer), workspace)).add(
          fastPattern,
          index,
        );
      }
    }
    this.#searches = [...searches.values()];
  }

  /** Fills `candidates` with the members that may match, and returns how many they are. */
  findCandidates(traffic: Traffic): number {
    const { candidates } = this;
    let count = 0;
    for (const index of this.#always) candidates[count++] = index;
    const sorted = count;
    for (const search of this.#searches) count = search.wake(traffic, candidates, count);
    if (count > sorted) sortTail(candidates, sorted, count);
    return count;
  }
}

const FEW = 32;

/** Sorts `list[0..count)`, of which the first `sorted` are in order already. */
function sortTail(list: Int32Array, sorted: number, count: number): void {
  if (count - sorted > FEW) {
    list.subarray(0, count).sort();
    return;
  }
  for (let next = sorted; next < count; next++) {
    const value = list[next];
    let at = next;
    for (; at > 0 && list[at - 1] > value; at--) list[at] = list[at - 1];
    list[at] = value;
  }
}
