// Strings are matched as UTF-8. This encodes them, and turns offsets in the bytes back into string indexes.

import type { Data } from "./types.js";

const encoder = new TextEncoder();
const LONE_SURROGATE = /(\p{Surrogate})/u;

/** A lone surrogate takes the three bytes that its number would, so that it still is what it was. */
export function encodeText(text: string): Uint8Array {
  const encoded = encoder.encode(text);
  if (encoded.length === text.length || !LONE_SURROGATE.test(text)) return encoded;
  let at = 0;
  text.split(LONE_SURROGATE).forEach((part, index) => {
    const unit = part.charCodeAt(0);
    if (index % 2 === 1) encoded.set([0xed, 0x80 | ((unit >> 6) & 0x3f), 0x80 | (unit & 0x3f)], at);
    at += encoder.encode(part).length;
  });
  return encoded;
}

export function bytesOf(data: Data): Uint8Array {
  if (data instanceof Uint8Array) return data;
  if (typeof data === "string") return encodeText(data);
  // An array from another realm, such as a test runner's sandbox, fails `instanceof`.
  if (Object.prototype.toString.call(data) === "[object Uint8Array]") return data;
  throw new TypeError("expected a Uint8Array or a string");
}

/** Bytes of the input, the first of them at offset `start`. */
export interface Held {
  readonly bytes: Uint8Array;
  readonly start: number;
}

/** Walks from the offset last asked about, so offsets that come in order take one pass. */
export class TextCursor {
  private offset = 0;
  private index = 0;

  constructor(private readonly held: Held) {}

  /** A four-byte character is two units, and the second starts at its third byte. */
  private startsUnit(offset: number): boolean {
    const { bytes, start } = this.held;
    return (bytes[offset - start] & 0xc0) !== 0x80 || bytes[offset - start - 2] >= 0xf0;
  }

  /** An offset inside a character goes up to its end. */
  indexAfter(offset: number): number {
    while (this.offset < offset) if (this.startsUnit(this.offset++)) this.index++;
    while (this.offset > offset) if (this.startsUnit(--this.offset)) this.index--;
    return this.index;
  }

  /** An offset inside a character goes down to its start. */
  indexBefore(offset: number): number {
    return this.indexAfter(offset) - (this.startsUnit(offset) ? 0 : 1);
  }

  /** Wraps a callback to get string indexes. Several ends inside one character are reported once. */
  translating(onMatch: (id: number, end: number) => void): (id: number, end: number) => void {
    const latest = new Map<number, number>();
    return (id, offset) => {
      const end = this.indexAfter(offset);
      if (latest.get(id) === end) return;
      latest.set(id, end);
      onMatch(id, end);
    };
  }
}
