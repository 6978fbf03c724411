// The heap's entry points for TypeScript.

import { pageOf, returnPages, takePages } from "./pages";
import { FIRST_HEAP_PAGE, HEAP_END_PAGE, HeapState, PAGE_BITS, PAGE_BYTES, SIZE_CLASSES } from "./records";

export { allocate, allocateZeroed, capacityOf, free, reallocate } from "./heap";

/** Gives a new heap's address, or zero if the memory is exhausted. */
export function openHeap(): usize {
  const address = takePages(1);
  if (address === 0) return 0;
  memory.fill(address, 0, offsetof<HeapState>() + 4 * SIZE_CLASSES);
  pageOf(address).owner = address;
  pageOf(address).blockBytes = PAGE_BYTES;
  return address;
}

/** Frees all that a heap holds. It reads only the page table, so it works after a trap in any state. */
export function closeHeap(owner: usize): void {
  for (let number: usize = FIRST_HEAP_PAGE; number < <usize>HEAP_END_PAGE; number++) {
    const page = pageOf(number << PAGE_BITS);
    if (page.owner === owner) returnPages(number << PAGE_BITS, max(page.blockBytes >> PAGE_BITS, 1));
  }
}
