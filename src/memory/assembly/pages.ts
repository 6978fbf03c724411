// Hands out runs of pages, always the lowest that fits, so that freed pages are used again before fresh ones are touched.

import { FIRST_HEAP_PAGE, HEAP_END_PAGE, PAGE_BITS, PAGE_TABLE, Page, TAKEN_PAGES } from "./records";

export function pageOf(address: usize): Page {
  return changetype<Page>(PAGE_TABLE + (address >> PAGE_BITS) * offsetof<Page>());
}

function bitsAround(page: i32): usize {
  return TAKEN_PAGES + ((page >> 6) << 3);
}

/** The first page from `page` on whose bit, after `flip`, is set; or `end` if that comes sooner. */
function seek(page: i32, end: i32, flip: u64): i32 {
  for (let at = page; at < end; at = (at | 63) + 1) {
    const bits = (load<u64>(bitsAround(at)) ^ flip) >> at;
    if (bits !== 0) return min(at + <i32>ctz(bits), end);
  }
  return end;
}

function toggle(first: i32, count: i32): void {
  for (let page = first; page < first + count; page++) {
    store<u64>(bitsAround(page), load<u64>(bitsAround(page)) ^ ((<u64>1) << page));
  }
}

/** Gives the address of the first, or zero if there is no such run. */
export function takePages(count: i32): usize {
  let first = seek(FIRST_HEAP_PAGE, HEAP_END_PAGE, -1);
  while (first + count <= HEAP_END_PAGE) {
    const end = seek(first, first + count, 0);
    if (end === first + count) {
      toggle(first, count);
      return (<usize>first) << PAGE_BITS;
    }
    first = seek(end, HEAP_END_PAGE, -1);
  }
  return 0;
}

export function returnPages(address: usize, count: i32): void {
  pageOf(address).owner = 0;
  toggle(<i32>(address >> PAGE_BITS), count);
}
