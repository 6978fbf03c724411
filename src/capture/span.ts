export const NO_BYTES: Uint8Array = new Uint8Array(0);

/** A stretch of bytes inside a larger array, so that nothing is copied and no typed array is made to point at it. */
export class Span {
  bytes = NO_BYTES;
  start = 0;
  end = 0;

  constructor(bytes = NO_BYTES, start = 0, end = bytes.length) {
    this.set(bytes, start, end);
  }

  get length(): number {
    return this.end - this.start;
  }

  set(bytes: Uint8Array, start: number, end: number): this {
    // Most calls bring the same array, and a store would pay for the garbage collector's write barrier.
    if (this.bytes !== bytes) this.bytes = bytes;
    // One boxed number stored here would make V8 box the offsets of every span, and slow every loop over them.
    this.start = start | 0;
    this.end = end | 0;
    return this;
  }

  /** The same bytes, not copied. */
  view(): Uint8Array {
    return this.bytes.subarray(this.start, this.end);
  }

  /** One character for each byte. */
  toString(): string {
    return Buffer.from(this.bytes.buffer, this.bytes.byteOffset + this.start, this.length).toString("latin1");
  }
}
