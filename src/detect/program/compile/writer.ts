// Lays small records side by side, so that those of one rule share cache lines. They are freed with their heap.

import type { Arrays } from "../../../memory/arrays.js";
import type { Heap } from "../../../memory/heap.js";
import type { Memory } from "../../../memory/memory.js";

const BLOCK_BYTES = 1 << 14;
const ALIGNMENT = 8;

export interface View {
  $at: number;
}

export interface ViewClass<Record extends View> {
  readonly BYTES: number;
  new (arrays: Arrays, at: number): Record;
}

export class RecordWriter {
  readonly memory: Memory;
  readonly #heap: Heap;
  #next = 0;
  #end = 0;

  constructor(heap: Heap) {
    this.memory = heap.memory;
    this.#heap = heap;
  }

  /** Gives the address of so many zeros. */
  allocate(bytes: number): number {
    if (bytes > BLOCK_BYTES / 4) return this.#heap.allocateZeroed(bytes);
    if (this.#next + bytes >= this.#end) {
      this.#next = this.#heap.allocateZeroed(BLOCK_BYTES);
      this.#end = this.#next + BLOCK_BYTES;
    }
    const address = this.#next;
    this.#next += (bytes + ALIGNMENT - 1) & -ALIGNMENT;
    return address;
  }

  /** A record of zeros, with room for `extraBytes` after it. */
  create<Record extends View>(type: ViewClass<Record>, extraBytes = 0): Record {
    return new type(this.memory, this.allocate(type.BYTES + extraBytes));
  }

  /** A record with these fields, and zero in the others. */
  write<Record extends View>(type: ViewClass<Record>, fields: Partial<Record>): Record {
    return Object.assign(this.create(type), fields);
  }
}

/** Makes a list of the records, and gives the address of its first, or 0. */
export function link(records: readonly (View & { next: number })[]): number {
  for (let at = 1; at < records.length; at++) records[at - 1].next = records[at].$at;
  return records.length === 0 ? 0 : records[0].$at;
}
