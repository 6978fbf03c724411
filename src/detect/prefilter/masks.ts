// Lays out the header masks. assembly/masks.ts says how they are used.
import type { Heap } from "../../memory/heap.js";
import type { Values } from "./classes.js";
import {
  BLOCK_BYTES,
  BLOCKS_IN_PAGE,
  ENTRIES_IN_BLOCK,
  MaskEntryView,
  MaskPageView,
  NO_BUFFER,
} from "./records.generated.js";

export interface MaskEntry {
  /** By `Feature`. */
  readonly allows: readonly Values[];
  readonly isListedOnly: boolean;
  readonly target: number;
  readonly buffer?: number;
  readonly leastLength?: number;
  /** Bytes that must stand at a fixed place in the buffer. */
  readonly fixed?: { readonly offset: number; readonly bytes: Uint8Array; readonly caseless: boolean };
}

const ENTRIES_IN_PAGE = BLOCKS_IN_PAGE * ENTRIES_IN_BLOCK;
const BLOCK_WORDS = BLOCK_BYTES / 4;
const COMPARED_BYTES = 8;
const WITHOUT_CASE = 0xdf;

const wordOf = (index: number): number => BLOCK_WORDS + (index >> 5);

/** Each range flips its entry's bit where it starts and after it ends. A running XOR then fills in the masks between. */
function masksOf(entries: readonly MaskEntry[], feature: number, values: number, maskWords: number): Int32Array {
  const words = new Int32Array((values + 1) * maskWords);
  for (let index = 0; index < entries.length; index++) {
    const allowed = entries[index].allows[feature];
    if (allowed === "any") words[wordOf(index)] ^= 1 << index;
    else {
      for (const range of allowed) {
        words[range[0] * maskWords + wordOf(index)] ^= 1 << index;
        words[(range[1] + 1) * maskWords + wordOf(index)] ^= 1 << index;
      }
    }
  }
  for (let mask = 0; mask < values * maskWords; mask += maskWords) {
    for (let word = BLOCK_WORDS; word < maskWords; word++) {
      words[mask + maskWords + word] ^= words[mask + word];
      if (words[mask + word] !== 0) words[mask] |= 1 << (word / BLOCK_WORDS - 1);
    }
  }
  return words;
}

function writeEntry(view: MaskEntryView, { target, buffer = NO_BUFFER, leastLength = 0, fixed }: MaskEntry): void {
  view.target = target;
  view.buffer = buffer;
  view.leastLength = leastLength;
  if (!fixed) return;
  view.offset = fixed.offset;
  const mask = fixed.caseless ? WITHOUT_CASE : 0xff;
  for (let at = 0; at < Math.min(fixed.bytes.length, COMPARED_BYTES); at++) {
    view.arrays.u8[view.$at + MaskEntryView.OFFSETS.mask + at] = mask;
    view.arrays.u8[view.$at + MaskEntryView.OFFSETS.value + at] = fixed.bytes[at] & mask;
  }
}

function writePage(heap: Heap, entries: readonly MaskEntry[], valueCounts: readonly number[], next: number): number {
  const maskWords = BLOCK_WORDS * (1 + Math.ceil(entries.length / ENTRIES_IN_BLOCK));
  const page = new MaskPageView(heap.memory, heap.allocate(MaskPageView.BYTES + 4 * valueCounts.length));
  page.next = next;
  page.maskBytes = 4 * maskWords;
  const masks = valueCounts.map((values, feature) => heap.copyWords(masksOf(entries, feature, values, maskWords)));
  heap.memory.i32.set(masks, (page.$at + MaskPageView.BYTES) >> 2);

  page.entries = heap.allocateZeroed(entries.length * MaskEntryView.BYTES);
  page.listedOnly = heap.allocateZeroed(page.maskBytes);
  const view = new MaskEntryView(heap.memory);
  entries.forEach((entry, index) => {
    writeEntry(view.$move(page.entries + index * MaskEntryView.BYTES), entry);
    if (entry.isListedOnly) heap.memory.i32[(page.listedOnly >> 2) + wordOf(index)] |= 1 << index;
  });
  return page.$at;
}

/** Gives the first page, or zero. `valueCounts` says how many values each feature takes. */
export function writeMasks(heap: Heap, entries: readonly MaskEntry[], valueCounts: readonly number[]): number {
  let page = 0;
  for (let index = Math.ceil(entries.length / ENTRIES_IN_PAGE) - 1; index >= 0; index--) {
    page = writePage(heap, entries.slice(index * ENTRIES_IN_PAGE, (index + 1) * ENTRIES_IN_PAGE), valueCounts, page);
  }
  return page;
}
