// A heap with size classes. All its state is in the memory, so each module that imports this file shares the heap that
// its instance was made for. A page holds blocks of one size, and goes back to the memory once all of them are free.
//
// Blocks are aligned to 16 bytes. It is safe to read, though not to write, some way beyond the end of any.

import { pageOf, returnPages, takePages } from "./pages";
import { HeapState, LARGEST_BLOCK, PAGE_BITS, PAGE_BYTES, Page } from "./records";

declare const heap: usize;

const NO_PAGE = changetype<Page>(0);

/** Sizes step by 16 up to 128, and then four times in each doubling. */
function sizeClassOf(bytes: i32): i32 {
  if (bytes <= 128) return max(bytes - 1, 0) >> 4;
  const shift = 29 - clz(bytes - 1);
  return 4 * shift - 16 + ((bytes - 1) >> shift);
}

function bytesOfClass(sizeClass: i32): i32 {
  return sizeClass < 8 ? (sizeClass + 1) << 4 : ((sizeClass & 3) + 5) << ((sizeClass >> 2) + 3);
}

function listOf(owner: usize, sizeClass: i32): usize {
  return owner + offsetof<HeapState>() + (sizeClass << 2);
}

function link(page: Page): void {
  const list = listOf(page.owner, page.sizeClass);
  page.previous = NO_PAGE;
  page.next = load<Page>(list);
  if (page.next !== NO_PAGE) page.next.previous = page;
  store<Page>(list, page);
}

function unlink(page: Page): void {
  if (page.next !== NO_PAGE) page.next.previous = page.previous;
  if (page.previous !== NO_PAGE) page.previous.next = page.next;
  else store<Page>(listOf(page.owner, page.sizeClass), page.next);
}

function isFull(page: Page): bool {
  return (page.blocksInUse + 1) * page.blockBytes > PAGE_BYTES;
}

function openPage(sizeClass: i32): Page {
  const address = takePages(1);
  if (address === 0) return NO_PAGE;
  const page = pageOf(address);
  page.owner = heap;
  page.sizeClass = sizeClass;
  page.blockBytes = bytesOfClass(sizeClass);
  page.blocksInUse = 0;
  page.freed = 0;
  page.unused = address;
  link(page);
  return page;
}

function allocatePages(bytes: u32): usize {
  const count = <i32>((bytes - 1) >> PAGE_BITS) + 1;
  const address = takePages(count);
  if (address === 0) return 0;
  const page = pageOf(address);
  page.owner = heap;
  page.blockBytes = count << PAGE_BITS;
  changetype<HeapState>(heap).bytesInUse += page.blockBytes;
  return address;
}

/** Gives zero if the memory is exhausted, which every caller must check. The block may hold anything. */
export function allocate(bytes: i32): usize {
  if (<u32>bytes > <u32>LARGEST_BLOCK) return allocatePages(bytes);
  const sizeClass = sizeClassOf(bytes);
  let page = load<Page>(listOf(heap, sizeClass));
  if (page === NO_PAGE) page = openPage(sizeClass);
  if (page === NO_PAGE) return 0;
  let block = page.freed;
  if (block !== 0) {
    page.freed = load<usize>(block);
  } else {
    block = page.unused;
    page.unused += page.blockBytes;
  }
  page.blocksInUse++;
  if (isFull(page)) unlink(page);
  changetype<HeapState>(heap).bytesInUse += page.blockBytes;
  return block;
}

export function allocateZeroed(bytes: i32): usize {
  const block = allocate(bytes);
  if (block === 0) return 0;
  // `memory.fill` is a call into the runtime, which costs more than a short loop.
  if (bytes > 512) memory.fill(block, 0, bytes);
  else for (let at = 0; at < bytes; at += 16) v128.store(block + at, i32x4.splat(0));
  return block;
}

/** How many bytes a block can hold, which is at least as many as were asked for. */
export function capacityOf(block: usize): i32 {
  return pageOf(block).blockBytes;
}

/** Takes a block of any heap, or zero. */
export function free(block: usize): void {
  if (block === 0) return;
  const page = pageOf(block);
  if (page.owner === 0) unreachable();
  changetype<HeapState>(page.owner).bytesInUse -= page.blockBytes;
  if (page.blockBytes > LARGEST_BLOCK) {
    returnPages(block, page.blockBytes >> PAGE_BITS);
    return;
  }
  if (isFull(page)) link(page);
  store<usize>(block, page.freed);
  page.freed = block;
  // The last page of a size stays, or one block that comes and goes would take and return a page each time.
  if (--page.blocksInUse > 0 || (page.next === NO_PAGE && page.previous === NO_PAGE)) return;
  unlink(page);
  returnPages(block, 1);
}

/** A block, or zero, with room for `bytes` and the first `kept` bytes of the old one. On failure the old one stays. */
export function reallocate(block: usize, kept: i32, bytes: i32): usize {
  if (block !== 0 && <u32>bytes <= <u32>capacityOf(block)) return block;
  const larger = allocate(bytes);
  if (larger === 0) return 0;
  memory.copy(larger, block, kept);
  free(block);
  return larger;
}
