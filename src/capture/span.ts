export const NO_BYTES: Uint8Array = new Uint8Array(0);

/** A stretch of bytes inside a larger array, so that nothing is copied and no typed array is made to point at it. */
export class Span {
  bytes = NO_BYTES;
  start = 0;
  end = 0;

  /** It does not call `set`, which would then meet half-built subclasses too: more shapes than V8 keeps inline. */
  constructor(bytes = NO_BYTES, start = 0, end = bytes.length) {
    this.bytes = bytes;
    this.start = start | 0;
    this.end = end | 0;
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

  /** As `view`, for Node's encodings. */
  asBuffer(): Buffer {
    return Buffer.from(this.bytes.buffer, this.bytes.byteOffset + this.start, this.length);
  }

  /** One character for each byte. */
  toString(): string {
    return latin1(this.bytes, this.start, this.end);
  }
}

/** What `Buffer`'s `toString` and `write` call. They take any array of bytes, which spares the making of a `Buffer`. */
const { latin1Slice, latin1Write } = Buffer.prototype as unknown as {
  latin1Slice(this: Uint8Array, start: number, end: number): string;
  latin1Write(this: Uint8Array, text: string, at: number, length: number): number;
};

/** A character for each byte. */
export const latin1 = (bytes: Uint8Array, start: number, end: number): string =>
  start < end ? latin1Slice.call(bytes, start, end) : "";

export function writeLatin1(text: string, bytes: Uint8Array, at: number): void {
  latin1Write.call(bytes, text, at, text.length);
}

/** Joins spans and texts, which have a character for each byte. */
export function concat(parts: readonly (Span | string)[]): Span {
  let length = 0;
  for (const part of parts) length += part.length;
  const whole = freshSpan(length);
  const { bytes } = whole;
  let to = whole.start;
  for (const part of parts) {
    if (typeof part === "string") for (let at = 0; at < part.length; at++) bytes[to++] = part.charCodeAt(at);
    else for (let at = part.start, from = part.bytes; at < part.end; at++) bytes[to++] = from[at];
  }
  return whole;
}

const SLAB_BYTES = 8192;
let slab = NO_BYTES;
let slabUsed = 0;

/** An array of its own would cost a short span more than filling it does. */
function freshSpan(length: number): Span {
  if (length > SLAB_BYTES / 2) return new Span(new Uint8Array(length));
  if (slabUsed + length > slab.length) [slab, slabUsed] = [new Uint8Array(SLAB_BYTES), 0];
  slabUsed += length;
  return new Span(slab, slabUsed - length, slabUsed);
}
