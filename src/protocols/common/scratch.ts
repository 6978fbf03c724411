/** A block of the scanner's memory that a protocol's own module works in. It grows to the largest size that is asked. */
import type { Heap } from "../../memory/heap.js";

export class Scratch {
  readonly #heap: Heap;
  #address = 0;
  #bytes = 0;

  constructor(heap: Heap) {
    this.#heap = heap;
  }

  /** Gives the block's address. Of what it held, only the first `kept` bytes stay. */
  reserve(bytes: number, kept = 0): number {
    if (bytes > this.#bytes || this.#address === 0) {
      this.#address = this.#heap.reallocate(this.#address, kept, 2 * bytes);
      this.#bytes = 2 * bytes;
    }
    return this.#address;
  }
}
