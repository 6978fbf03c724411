// The layout of the scanner's memory, and the records by which its heaps keep account of their pages.
//
//   | the regex kernels' fixed areas | page table | free-page bits | heap pages | regex tables | regex scratch ... |
//
// The regex scratch grows upwards and ends with the memory, so it cannot run into a heap.

export const PAGE_BITS = 16;
export const PAGE_BYTES = 1 << PAGE_BITS;
/** Under 2 GiB, so that every address is a positive 32-bit integer. */
export const MEMORY_PAGES = 32000;
export const PAGE_TABLE = 32 * PAGE_BYTES;
/** A bit for each page that a heap has taken. */
export const TAKEN_PAGES = 48 * PAGE_BYTES;
export const FIRST_HEAP_PAGE = 64;
export const HEAP_END_PAGE = 24576;

/** A larger allocation takes whole pages. */
export const LARGEST_BLOCK = 32768;
export const SIZE_CLASSES = 40;

/** A page that is cut into blocks of one size, or the first page of one large allocation. */
@unmanaged
export class Page {
  /** Zero in a free page, and in any but the first of a large allocation. */
  owner: usize;
  /** The size of its blocks, or of the large allocation. */
  blockBytes: i32;
  blocksInUse: i32;
  /** Freed blocks, each holding the address of the next. */
  freed: usize;
  /** The first block that has never been used. Such blocks are left untouched, and so cost no memory. */
  unused: usize;
  /** Its neighbours among the owner's pages that have a block of this size to spare. */
  previous: Page;
  next: Page;
  sizeClass: i32;
}

/** It has a page to itself. A `Page` for each size class follows it: the first that has a block to spare. */
@unmanaged
export class HeapState {
  /** The sizes of the allocations that are live, as rounded up. */
  bytesInUse: i32;
}
