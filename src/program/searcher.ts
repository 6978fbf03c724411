// Searches a subject with one program: for the first match, or for the ends of all.

import { alphabetOf, firstBytesOf, isAnchored, reachBehind, type Width, widthOf } from "../syntax/measure.js";
import type { Node } from "../syntax/tree.js";
import { compileProgram } from "./compile.js";
import { Processor } from "./processor.js";
import { memberTable } from "./steps.js";
import { OutOfBudget } from "./trail.js";

export const NO_MATCH = -1;
export const OVER_BUDGET = -2;

/** Long inputs add this many steps for each byte to the budget. */
const BUDGET_PER_BYTE = 100;
const FIRST_SWEEP_BYTES = 1 << 24;
const NO_DATA = new Uint8Array();

export class Searcher {
  readonly width: Width;
  readonly anchored: boolean;
  /** How many bytes before a match the program may read. */
  readonly reach: number;
  /** Of the last match found. */
  matchStart = 0;
  /** After `allEnds` on an open subject, the first start whose fate depends on bytes to come. */
  unsettledStart = 0;

  private readonly processor: Processor;
  private readonly alphabet: Uint8Array;
  private readonly firstBytes: Uint8Array | undefined;
  private sweepAt = FIRST_SWEEP_BYTES;

  /** The budget is for back-references, unless it `bindsAlways`. */
  constructor(
    tree: Node,
    private readonly budget: number,
    bindsAlways = false,
  ) {
    this.processor = new Processor(compileProgram(tree), bindsAlways);
    this.width = { min: widthOf(tree).min, max: widthOf(tree, tree).max };
    this.anchored = isAnchored(tree);
    this.reach = reachBehind(tree);
    this.alphabet = memberTable(alphabetOf(tree));
    this.firstBytes = this.width.min > 0 ? memberTable(firstBytesOf(tree)) : undefined;
  }

  /** Of the program and its lookup tables. */
  get bytes(): number {
    return this.processor.bytes + this.alphabet.length + (this.firstBytes?.length ?? 0);
  }

  get steps(): number {
    return this.processor.steps;
  }

  /** After `allEnds` on an open subject: every end below this offset has been found. */
  get undecidedAt(): number {
    return this.processor.undecidedAt;
  }

  /** The searches that follow share one budget and one memo. `open` says that more may come after `end`. */
  begin(data: Uint8Array, start: number, end: number, open = false): void {
    const { subject } = this.processor;
    subject.data = data;
    subject.start = start;
    subject.end = end;
    subject.open = open;
    this.processor.begin(end - start, this.budget + BUDGET_PER_BYTE * (end - start));
    this.sweepAt = FIRST_SWEEP_BYTES;
  }

  /** Lets go of the subject and the memo. */
  finish(): void {
    this.processor.subject.data = NO_DATA;
    this.processor.memo = undefined;
  }

  /** No match that ends at `end` or later starts before this offset. The search for it stops at `floor`. */
  earliestStart(end: number, floor: number): number {
    const { data, start } = this.processor.subject;
    const bound = Math.max(floor, end - this.width.max);
    let at = end;
    while (at > bound && at > start && this.alphabet[data[at - 1]] === 1) at--;
    return at > start && at > bound ? at : bound;
  }

  /** The end of the first match that starts from `from` to `to`, or `NO_MATCH`, or `OVER_BUDGET`. */
  first(from: number, to: number, mayBeEmptyAtFrom = true): number {
    this.processor.onEnd = undefined;
    this.processor.forbiddenEnd = mayBeEmptyAtFrom ? -1 : from;
    return this.search(from, to);
  }

  /** Where a group that the pattern refers to lay in the last match found. */
  group(group: number): [start: number, end: number] {
    return this.processor.group(group);
  }

  /** Adds to `ends` the end of every match that starts at or after `from`. False if the budget ran out. */
  allEnds(from: number, ends: (end: number) => void): boolean {
    this.processor.onEnd = ends;
    return this.search(from, this.processor.subject.end) !== OVER_BUDGET;
  }

  private search(from: number, to: number): number {
    const { processor, firstBytes } = this;
    const { data, start, end } = processor.subject;
    const last = this.anchored ? start : to;
    this.unsettledStart = end + 1;
    try {
      for (let at = from; at <= last; at++) {
        if (firstBytes && at < end && firstBytes[data[at]] === 0) continue;
        const found = processor.matchAt(at);
        if (found >= 0) {
          this.matchStart = at;
          return found;
        }
        if (processor.starved) this.unsettledStart = Math.min(this.unsettledStart, at);
        if (processor.memo && processor.memo.bytes > this.sweepAt) {
          processor.memo.forgetBefore(at - this.reach);
          this.sweepAt = FIRST_SWEEP_BYTES + 1.5 * processor.memo.bytes;
        }
      }
    } catch (error) {
      if (error instanceof OutOfBudget) return OVER_BUDGET;
      throw error;
    }
    return NO_MATCH;
  }
}
