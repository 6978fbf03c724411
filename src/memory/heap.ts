// A heap as TypeScript uses it. Each scan has one, and each rule image, so that all it holds can be freed at once.

import type { Image } from "../regex/kernels/machine.js";
import { BASE64 } from "./binary.generated.js";
import { copyHeap, type HeapCopy, restoreHeap } from "./heap-copy.js";
import { Memory } from "./memory.js";
import { type Imports, Module } from "./module.js";
import { HeapStateView } from "./records.generated.js";

/** The entry points of assembly/index.ts. Each is described where it is written. */
interface Allocator {
  openHeap(): number;
  closeHeap(heap: number): void;
  allocate(bytes: number): number;
  allocateZeroed(bytes: number): number;
  reallocate(block: number, kept: number, bytes: number): number;
  capacityOf(block: number): number;
  free(block: number): void;
}

const ALLOCATOR = new Module<Allocator>(BASE64);

export class OutOfMemoryError extends Error {
  override readonly name = "OutOfMemoryError";
  readonly code = "OUT_OF_MEMORY";

  constructor(bytes: number) {
    super(`the scanner's memory has no room for ${bytes} more bytes; run fewer scans at once with one rule set`);
  }
}

function checked(block: number, bytes: number): number {
  if (block === 0) throw new OutOfMemoryError(bytes);
  return block;
}

/** Where the memory is exhausted, its methods throw `OutOfMemoryError`. */
export class Heap {
  readonly memory: Memory;
  readonly #allocator: Allocator;
  #address: number;

  /** With a `copy`, it starts with the blocks of the heap that was copied, at the same addresses. */
  constructor(memory = new Memory(), copy?: HeapCopy) {
    this.memory = memory;
    this.#address = copy
      ? restoreHeap(memory, copy)
      : checked(ALLOCATOR.instantiate({ memory: memory.wasm, heap: 0 }).openHeap(), HeapStateView.BYTES);
    this.#allocator = this.instantiate(ALLOCATOR);
  }

  get bytesInUse(): number {
    return this.#address === 0 ? 0 : new HeapStateView(this.memory, this.#address).bytesInUse;
  }

  /** An instance that works in this heap's memory, and allocates from this heap. */
  instantiate<Exports>(module: Module<Exports>, imports: Imports = {}): Exports {
    return module.instantiate({ ...imports, memory: this.memory.wasm, heap: this.#address });
  }

  /** The block is aligned to 16 bytes, and may hold anything. */
  allocate(bytes: number): number {
    return checked(this.#allocator.allocate(bytes), bytes);
  }

  allocateZeroed(bytes: number): number {
    return checked(this.#allocator.allocateZeroed(bytes), bytes);
  }

  /** A block with room for `bytes`, and the first `kept` bytes of the old one, which may be zero. */
  reallocate(block: number, kept: number, bytes: number): number {
    return checked(this.#allocator.reallocate(block, kept, bytes), bytes);
  }

  capacityOf(block: number): number {
    return this.#allocator.capacityOf(block);
  }

  free(block: number): void {
    this.#allocator.free(block);
  }

  /** A new block with these bytes. */
  copyBytes(bytes: ArrayLike<number>): number {
    const block = this.allocate(bytes.length);
    this.memory.u8.set(bytes, block);
    return block;
  }

  /** A new block with these 32-bit words. */
  copyWords(words: ArrayLike<number>): number {
    const block = this.allocate(4 * words.length);
    this.memory.i32.set(words, block >> 2);
    return block;
  }

  /** A new block with tables for the regex kernels. */
  install({ bytes, pointers }: Image): number {
    const block = this.copyBytes(bytes);
    const { i32 } = this.memory;
    for (let index = 0; index < pointers.length; index++) i32[(block + pointers[index]) >> 2] += block;
    return block;
  }

  copy(): HeapCopy {
    return copyHeap(this.memory, this.#address);
  }

  /** Frees every block. Neither the heap nor its instances may be used afterwards. */
  close(): void {
    if (this.#address !== 0) this.#allocator.closeHeap(this.#address);
    this.#address = 0;
  }
}
