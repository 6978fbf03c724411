// Searches a subject with one program: for the first match, or for the ends of all.

import { ANY_BYTE, type ByteSet } from "../syntax/byte-set.js";
import { firstBytesOf, isAnchored, reachBehind, type Width, widthOf } from "../syntax/measure.js";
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

  /** The bytes with which an attempt is made. */
  readonly firstBytes: ByteSet;
  readonly processor: Processor;

  private readonly mayStart: Uint8Array;
  private sweepAt = FIRST_SWEEP_BYTES;

  /** The budget is for back-references, unless it `bindsAlways`. */
  constructor(
    tree: Node,
    private readonly budget: number,
    bindsAlways = false,
    keepsGroups = false,
  ) {
    this.processor = new Processor(compileProgram(tree, keepsGroups), bindsAlways);
    this.width = { min: widthOf(tree).min, max: widthOf(tree, tree).max };
    this.anchored = isAnchored(tree);
    this.reach = reachBehind(tree);
    this.firstBytes = this.width.min > 0 ? firstBytesOf(tree) : ANY_BYTE;
    this.mayStart = memberTable(this.firstBytes);
  }

  /** Of the program and its lookup tables. */
  get bytes(): number {
    return this.processor.bytes + this.mayStart.length;
  }

  get steps(): number {
    return this.processor.steps;
  }

  /** After `allEnds` on an open subject: every end below this offset has been found. */
  get undecidedAt(): number {
    return this.processor.undecidedAt;
  }

  /** The steps that the searches of an input may take before the memo starts or the budget ends them. */
  allowanceFor(length: number): number {
    return this.processor.allowanceFor(length, this.budget + BUDGET_PER_BYTE * length);
  }

  /**
   * The searches that follow share one budget and one memo. `open` says that more may come after `end`, and `length`
   * is that of the whole input, which earns the budget.
   */
  begin(data: Uint8Array, start: number, end: number, open = false, length = end - start): void {
    const { subject } = this.processor;
    subject.data = data;
    subject.start = start;
    subject.end = end;
    subject.open = open;
    this.processor.begin(length, this.budget + BUDGET_PER_BYTE * length);
    this.sweepAt = FIRST_SWEEP_BYTES;
  }

  /** Lets go of the subject and the memo. */
  finish(): void {
    this.processor.subject.data = NO_DATA;
    this.processor.memo = undefined;
  }

  /** The end of the first match that starts from `from` to `to`, or `NO_MATCH`, or `OVER_BUDGET`. */
  first(from: number, to: number, mayBeEmptyAtFrom = true): number {
    this.processor.onEnd = undefined;
    this.processor.specialEnd = mayBeEmptyAtFrom ? -1 : from;
    return this.search(from, to);
  }

  /** Where a group that the program saves lay in the last match found. */
  group(group: number): [start: number, end: number] {
    return this.processor.group(group);
  }

  /** As `first`, but tells `onEnd` of the end of every match, until one ends at `enough`. */
  allEnds(from: number, to: number, onEnd: (end: number) => void, enough = -1): number {
    this.processor.onEnd = onEnd;
    this.processor.specialEnd = enough;
    return this.search(from, to);
  }

  private search(from: number, to: number): number {
    const { processor, mayStart } = this;
    const { data, start, end } = processor.subject;
    const last = this.anchored ? start : to;
    this.unsettledStart = end + 1;
    try {
      for (let at = from; at <= last; at++) {
        if (at < end && mayStart[data[at]] === 0) continue;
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
