// The latest bytes of a stream.

import { Input } from "./input.js";
import type { Held } from "./text-index.js";

const NO_BYTES = new Uint8Array();
/** Making a buffer takes longer than scanning a line, so a stream that ends leaves a small one to the next. */
const LARGEST_SPARE = 1 << 14;
let spare: Uint8Array = NO_BYTES;

export class History implements Held {
  bytes: Uint8Array = NO_BYTES;
  length = 0;
  #input: Input | undefined;
  /** The size of the buffer that it last asked for. */
  #wanted = 0;

  /** It starts at `start`, and keeps at least `size` bytes before each chunk. */
  constructor(
    public size: number,
    public start: number,
  ) {}

  get end(): number {
    return this.start + this.length;
  }

  /** A spare buffer may be larger, but there is only one among all streams. */
  get heldBytes(): number {
    return Math.max(this.#wanted, this.length);
  }

  /** The bytes, for searches until `finishSearches`. */
  get input(): Input {
    this.#input ??= new Input(this.bytes.subarray(0, this.length), undefined);
    return this.#input;
  }

  finishSearches(): void {
    this.#input?.finish();
    this.#input = undefined;
  }

  /** Old bytes are dropped only once they are twice as many as needed, so that each is moved once. */
  get isFull(): boolean {
    return this.length > 2 * this.size;
  }

  trim(): void {
    const dropped = this.length - this.size;
    this.bytes.copyWithin(0, dropped, this.length);
    this.start += dropped;
    this.length = this.size;
  }

  append(chunk: Uint8Array): void {
    const needed = this.length + chunk.length;
    if (needed > this.bytes.length) {
      this.#wanted = this.length === 0 ? needed : Math.min(2 * needed, 2 * this.size + chunk.length);
      const larger = spare.length >= this.#wanted ? spare : new Uint8Array(this.#wanted);
      if (larger === spare) spare = NO_BYTES;
      if (this.length > 0) larger.set(this.bytes.subarray(0, this.length));
      this.release();
      this.bytes = larger;
    }
    this.bytes.set(chunk, this.length);
    this.length = needed;
  }

  /** The bytes may not be read after this. */
  release(): void {
    if (this.bytes.length > spare.length && this.bytes.length <= LARGEST_SPARE) spare = this.bytes;
    this.bytes = NO_BYTES;
  }
}
