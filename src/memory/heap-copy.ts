// Copies a heap to the same addresses in another memory, so that no pointer in it has to change.

import type { Arrays } from "./arrays.js";
import { FIRST_HEAP_PAGE, HEAP_END_PAGE, PAGE_BYTES, PAGE_TABLE, PageView, TAKEN_PAGES } from "./records.generated.js";

/** Plain data. Its bytes are shared, not copied, when it is sent to a thread. */
export interface HeapCopy {
  readonly address: number;
  /** The numbers of its pages. */
  readonly pages: readonly number[];
  /** For each, its bytes and then its entry in the page table. */
  readonly bytes: Uint8Array;
}

const STRIDE = PAGE_BYTES + PageView.BYTES;

const entryOf = (page: number): number => PAGE_TABLE + page * PageView.BYTES;

export function copyHeap(memory: Arrays, address: number): HeapCopy {
  const pages: number[] = [];
  const entry = new PageView(memory);
  for (let page = FIRST_HEAP_PAGE; page < HEAP_END_PAGE; page++) {
    if (entry.$move(entryOf(page)).owner !== address) continue;
    for (let next = 0; next * PAGE_BYTES < entry.blockBytes; next++) pages.push(page + next);
  }
  const bytes = new Uint8Array(new SharedArrayBuffer(pages.length * STRIDE));
  pages.forEach((page, index) => {
    bytes.set(memory.u8.subarray(page * PAGE_BYTES, (page + 1) * PAGE_BYTES), index * STRIDE);
    bytes.set(memory.u8.subarray(entryOf(page), entryOf(page + 1)), index * STRIDE + PAGE_BYTES);
  });
  return { address, pages, bytes };
}

/** Gives the heap's address. Its pages must be free, as they are in a new memory. */
export function restoreHeap({ u8 }: Arrays, { address, pages, bytes }: HeapCopy): number {
  pages.forEach((page, index) => {
    const [taken, bit] = [TAKEN_PAGES + (page >> 3), 1 << (page & 7)];
    if ((u8[taken] & bit) !== 0) throw new Error(`page ${page} of a copied heap is in use`);
    u8[taken] |= bit;
    u8.set(bytes.subarray(index * STRIDE, index * STRIDE + PAGE_BYTES), page * PAGE_BYTES);
    u8.set(bytes.subarray(index * STRIDE + PAGE_BYTES, (index + 1) * STRIDE), entryOf(page));
  });
  return address;
}
