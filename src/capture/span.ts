export const NO_BYTES: Uint8Array = new Uint8Array(0);

/** A stretch of bytes inside a larger array, so that nothing is copied and no typed array is made to point at it. */
export class Span {
  constructor(
    public bytes: Uint8Array = NO_BYTES,
    public start = 0,
    public end = bytes.length,
  ) {}

  get length(): number {
    return this.end - this.start;
  }

  set(bytes: Uint8Array, start: number, end: number): this {
    this.bytes = bytes;
    this.start = start;
    this.end = end;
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
