// Strings are matched as UTF-8. This encodes them, and turns offsets in the bytes back into string indexes.

import type { OnMatch } from "./types.js";

const encoder = new TextEncoder();
const LONE_SURROGATE = /\p{Surrogate}/u;
const LONE_SURROGATES = /\p{Surrogate}/gu;
/** A string is encoded in blocks of about this many units, and an index is found by a walk within its block. */
const BLOCK_UNITS = 4096;
const MOST_BYTES_PER_UNIT = 3;

export const isHighSurrogate = (unit: number): boolean => (unit & 0xfc00) === 0xd800;
const isLowSurrogate = (unit: number): boolean => (unit & 0xfc00) === 0xdc00;

export const hasLoneSurrogate = (text: string): boolean => LONE_SURROGATE.test(text);

/** A four-byte character is two units of two bytes each. */
function bytesOfUnit(text: string, index: number): number {
  const unit = text.charCodeAt(index);
  if (unit < 0x800) return unit < 0x80 ? 1 : 2;
  if (isHighSurrogate(unit)) return isLowSurrogate(text.charCodeAt(index + 1)) ? 2 : 3;
  return isLowSurrogate(unit) && isHighSurrogate(text.charCodeAt(index - 1)) ? 2 : 3;
}

/** Gives the count of bytes. A lone surrogate takes the three that its number would, so that it still is what it was. */
function encodeInto(text: string, bytes: Uint8Array): number {
  const { written } = encoder.encodeInto(text, bytes);
  if (written === text.length || !hasLoneSurrogate(text)) return written;
  let [walked, offset] = [0, 0];
  for (const { index } of text.matchAll(LONE_SURROGATES)) {
    for (; walked < index; walked++) offset += bytesOfUnit(text, walked);
    const unit = text.charCodeAt(index);
    bytes.set([0xed, 0x80 | ((unit >> 6) & 0x3f), 0x80 | (unit & 0x3f)], offset);
  }
  return written;
}

/** Where the blocks of a string start, and where the last ends, as indexes and as offsets in its bytes. */
export interface Blocks {
  readonly indexes: readonly number[];
  readonly offsets: readonly number[];
}

export function encodeText(text: string): { bytes: Uint8Array; blocks: Blocks } {
  const [indexes, offsets] = [[0], [0]];
  let bytes = new Uint8Array(text.length + (MOST_BYTES_PER_UNIT - 1) * Math.min(text.length, BLOCK_UNITS + 1));
  let offset = 0;
  for (let index = 0; index < text.length; index = indexes[indexes.length - 1]) {
    const cut = index + BLOCK_UNITS;
    const block = text.slice(
      index,
      isHighSurrogate(text.charCodeAt(cut - 1)) && isLowSurrogate(text.charCodeAt(cut)) ? cut + 1 : cut,
    );
    if (offset + MOST_BYTES_PER_UNIT * block.length > bytes.length) {
      const likely = Math.ceil((offset / index) * text.length * 1.1);
      const larger = new Uint8Array(likely + MOST_BYTES_PER_UNIT * block.length);
      larger.set(bytes.subarray(0, offset));
      bytes = larger;
    }
    offset += encodeInto(block, bytes.subarray(offset));
    indexes.push(index + block.length);
    offsets.push(offset);
  }
  return { bytes: bytes.subarray(0, offset), blocks: { indexes, offsets } };
}

let scratch = new Uint8Array();
const LARGEST_SCRATCH = 1 << 16;

/** The bytes may lie in a buffer that the next call fills again, but only if one scan reads them all. */
export function encodeChunk(text: string): Uint8Array {
  if (MOST_BYTES_PER_UNIT * text.length > LARGEST_SCRATCH) return encodeText(text).bytes;
  if (scratch.length === 0) scratch = new Uint8Array(LARGEST_SCRATCH);
  return scratch.subarray(0, encodeInto(text, scratch));
}

/** Turns offsets into indexes of a string that is at hand, and back. Those that come in order take one pass. */
export class TextIndex {
  readonly #text: string;
  readonly #indexes: readonly number[];
  readonly #offsets: readonly number[];
  #block = 0;
  #index = 0;
  #offset = 0;

  constructor(text: string, { indexes, offsets }: Blocks) {
    this.#text = text;
    this.#indexes = indexes;
    this.#offsets = offsets;
  }

  /** Moves to the block that holds `place`, one of the indexes or offsets that `starts` lists. True if it is ASCII. */
  #enterBlock(starts: readonly number[], place: number): boolean {
    let block = this.#block;
    while (place < starts[block]) block--;
    while (place > starts[block + 1]) block++;
    const [index, offset] = [this.#indexes[block], this.#offsets[block]];
    if (block !== this.#block) [this.#block, this.#index, this.#offset] = [block, index, offset];
    return this.#indexes[block + 1] - index === this.#offsets[block + 1] - offset;
  }

  /** An offset inside a character goes up to its end. */
  indexAfter(target: number): number {
    const text = this.#text;
    const isAscii = this.#enterBlock(this.#offsets, target);
    let index = this.#index;
    let offset = this.#offset;
    if (isAscii) {
      index += target - offset;
      offset = target;
    }
    while (offset > target) offset -= bytesOfUnit(text, --index);
    while (offset < target) offset += bytesOfUnit(text, index++);
    this.#index = index;
    this.#offset = offset;
    return index;
  }

  /** An offset inside a character goes down to its start. */
  indexBefore(target: number): number {
    const index = this.indexAfter(target);
    return this.#offset > target ? index - 1 : index;
  }

  offsetOf(target: number): number {
    if (this.#enterBlock(this.#indexes, target)) return this.#offset + target - this.#index;
    while (this.#index > target) this.#offset -= bytesOfUnit(this.#text, --this.#index);
    while (this.#index < target) this.#offset += bytesOfUnit(this.#text, this.#index++);
    return this.#offset;
  }
}

/** Bytes of a stream, the first of them at offset `start`. */
export interface Held {
  readonly bytes: Uint8Array;
  readonly start: number;
}

/** As `TextIndex`, for a stream, which has only the latest of its bytes. */
export class TextCursor {
  readonly #held: Held;
  #offset = 0;
  #index = 0;

  constructor(held: Held) {
    this.#held = held;
  }

  #startsUnit(offset: number): boolean {
    const { bytes, start } = this.#held;
    return (bytes[offset - start] & 0xc0) !== 0x80 || bytes[offset - start - 2] >= 0xf0;
  }

  indexAfter(offset: number): number {
    while (this.#offset < offset) if (this.#startsUnit(this.#offset++)) this.#index++;
    while (this.#offset > offset) if (this.#startsUnit(--this.#offset)) this.#index--;
    return this.#index;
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
