// What came of running a step at a position, so that no state is explored twice and time stays linear.

import { LongRun } from "./long-runs.js";

export const UNKNOWN = -4;
export const FAILED = -1;

const PAGE_BITS = 10;
const PAGES_PER_SLOT = 2 ** (32 - PAGE_BITS);
const PAGE_MASK = (1 << PAGE_BITS) - 1;

interface Page {
  readonly failed: Int32Array;
  /** Only inside a `LOOK` does a state have any other outcome. */
  others: Int32Array | undefined;
}

/** A slot tells apart the states of one step that differ in their counters. */
export class Memo {
  /** An estimate, for the budget. */
  bytes = 0;
  private readonly rows: Map<number, Page>[] = [];
  private readonly longRuns: LongRun[] = [];

  longRun(pc: number, members: Uint8Array): LongRun {
    this.longRuns[pc] ??= new LongRun(members);
    return this.longRuns[pc];
  }

  get(row: number, slot: number, at: number): number {
    const page = this.rows[row]?.get(slot * PAGES_PER_SLOT + (at >> PAGE_BITS));
    if (!page) return UNKNOWN;
    const offset = at & PAGE_MASK;
    if ((page.failed[offset >> 5] >>> offset) & 1) return FAILED;
    return page.others ? page.others[offset] : UNKNOWN;
  }

  set(row: number, slot: number, at: number, outcome: number): void {
    this.rows[row] ??= new Map();
    const key = slot * PAGES_PER_SLOT + (at >> PAGE_BITS);
    let page = this.rows[row].get(key);
    if (!page) {
      page = { failed: new Int32Array(1 << (PAGE_BITS - 5)), others: undefined };
      this.rows[row].set(key, page);
      this.bytes += sizeOf(page);
    }
    const offset = at & PAGE_MASK;
    if (outcome === FAILED) {
      page.failed[offset >> 5] |= 1 << offset;
      return;
    }
    if (!page.others) {
      page.others = new Int32Array(1 << PAGE_BITS).fill(UNKNOWN);
      this.bytes += page.others.byteLength;
    }
    page.others[offset] = outcome;
  }

  forgetBefore(at: number): void {
    for (const pages of this.rows) {
      for (const [key, page] of pages ?? []) {
        if (key % PAGES_PER_SLOT >= at >> PAGE_BITS) continue;
        pages.delete(key);
        this.bytes -= sizeOf(page);
      }
    }
  }
}

const OBJECT_OVERHEAD = 256;
const sizeOf = ({ failed, others }: Page): number => OBJECT_OVERHEAD + failed.byteLength + (others?.byteLength ?? 0);
