// The latest bytes of a stream.

import type { Held } from "./text.js";

export class History implements Held {
  bytes: Uint8Array;
  length = 0;

  /** It starts at `start` with `first`, and keeps at least `size` bytes before each chunk. */
  constructor(
    public size: number,
    public start: number,
    first: readonly number[],
  ) {
    this.bytes = Uint8Array.from(first);
    this.length = first.length;
  }

  get end(): number {
    return this.start + this.length;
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
      const larger = new Uint8Array(Math.min(2 * needed, 2 * this.size + chunk.length));
      larger.set(this.bytes.subarray(0, this.length));
      this.bytes = larger;
    }
    this.bytes.set(chunk, this.length);
    this.length = needed;
  }
}
