// Turns offsets in a string's UTF-8 into its indexes, and back. A four-byte character is two units of two bytes each.

import type { Encoded } from "./text.js";
import type { OnMatch } from "./types.js";

/** Bytes of the input, the first of them at offset `start`. */
export interface Held {
  readonly bytes: Uint8Array;
  readonly start: number;
}

const isContinuation = (byte: number): boolean => (byte & 0xc0) === 0x80;
const startsUnit = (bytes: Uint8Array, at: number): boolean =>
  !isContinuation(bytes[at]) || (at >= 2 && bytes[at - 2] >= 0xf0);

/** Walks from the offset last asked about, so offsets that come in order take one pass. */
export class TextCursor {
  offset = 0;
  index = 0;

  constructor(readonly held: Held) {}

  /** An offset inside a character goes up to its end. */
  indexAfter(target: number): number {
    const { bytes, start } = this.held;
    let { offset, index } = this;
    while (offset < target) if (startsUnit(bytes, offset++ - start)) index++;
    while (offset > target) if (startsUnit(bytes, --offset - start)) index--;
    this.offset = offset;
    this.index = index;
    return index;
  }
}

/** From this distance on, bytes are counted four at a time. */
const FAR = 24;
const TOP_BITS = 0x80808080 | 0;
const sumOfBytes = (word: number): number => Math.imul(word, 0x01010101) >>> 24;

/** The units of the characters that start in the words from `from` to `to`. */
function unitsInWords(words: Int32Array, from: number, to: number): number {
  let units = 4 * (to - from);
  for (let at = from; at < to; at++) {
    const word = words[at];
    const high = word & TOP_BITS;
    if (high === 0) continue;
    const leads = high & (word << 1);
    units += sumOfBytes((leads & (word << 2) & (word << 3)) >>> 7) - sumOfBytes((high ^ leads) >>> 7);
  }
  return units;
}

/** As `TextCursor`, for a string that is all at hand. It jumps over blocks, and needs no walk in one of ASCII. */
export class TextIndex {
  readonly #encoded: Encoded;
  readonly #cursor: TextCursor;
  #words: Int32Array | undefined;
  #block = 0;
  /** In the present block, offsets from and to these are indexes plus the shift. */
  #plainFrom = 0;
  #plainTo = -1;
  #shift = 0;

  constructor(encoded: Encoded) {
    this.#encoded = encoded;
    this.#cursor = new TextCursor({ bytes: encoded.bytes, start: 0 });
  }

  /** Moves to the block that holds `place`, one of the indexes or offsets that `starts` lists. True if it is ASCII. */
  #enterBlock(starts: readonly number[], place: number): boolean {
    const { indexes, offsets } = this.#encoded;
    let block = this.#block;
    while (place < starts[block]) block--;
    while (place > starts[block + 1]) block++;
    if (block !== this.#block) {
      this.#block = block;
      this.#cursor.index = indexes[block];
      this.#cursor.offset = offsets[block];
    }
    if (indexes[block + 1] - indexes[block] !== offsets[block + 1] - offsets[block]) return false;
    this.#plainFrom = offsets[block];
    this.#plainTo = offsets[block + 1];
    this.#shift = offsets[block] - indexes[block];
    return true;
  }

  /** Brings the cursor near an offset far ahead of it. Words are counted between places where characters start. */
  #approach(target: number): void {
    const { bytes } = this.#encoded;
    const cursor = this.#cursor;
    let [from, to] = [(cursor.offset + 3) >> 2, (target - 1) >> 2];
    while (from < to && isContinuation(bytes[4 * from])) from++;
    while (from < to && isContinuation(bytes[4 * to])) to--;
    this.#words ??= new Int32Array(bytes.buffer, 0, bytes.length >> 2);
    cursor.index = cursor.indexAfter(4 * from) + unitsInWords(this.#words, from, to);
    cursor.offset = 4 * to;
  }

  indexAfter(target: number): number {
    const isPlain = target >= this.#plainFrom && target <= this.#plainTo;
    if (isPlain || this.#enterBlock(this.#encoded.offsets, target)) return target - this.#shift;
    if (target - this.#cursor.offset >= FAR) this.#approach(target);
    return this.#cursor.indexAfter(target);
  }

  /** An offset inside a character goes down to its start. */
  indexBefore(target: number): number {
    const { bytes } = this.#encoded;
    return this.indexAfter(target) - (target === bytes.length || startsUnit(bytes, target) ? 0 : 1);
  }

  offsetOf(target: number): number {
    const { bytes, indexes } = this.#encoded;
    const plain = target + this.#shift;
    if (plain >= this.#plainFrom && plain <= this.#plainTo) return plain;
    if (this.#enterBlock(indexes, target)) return target + this.#shift;
    const cursor = this.#cursor;
    while (cursor.index > target) cursor.indexAfter(cursor.offset - 1);
    while (cursor.index < target || (cursor.offset < bytes.length && !startsUnit(bytes, cursor.offset)))
      cursor.indexAfter(cursor.offset + 1);
    return cursor.offset;
  }
}

/** Wraps a callback to get string indexes. Several ends inside one character are reported once. */
export function withIndexes(text: TextIndex | TextCursor, onMatch: OnMatch): OnMatch {
  const latest = new Map<number, number>();
  return (id, offset) => {
    const end = text.indexAfter(offset);
    if (latest.get(id) === end) return;
    latest.set(id, end);
    onMatch(id, end);
  };
}
