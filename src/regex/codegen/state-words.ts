// What a circuit carries from block to block, and a stream from chunk to chunk: fields of bits, packed into words.

import { type Code, set } from "./encoder.js";
import type { Local, Streams } from "./streams.js";
import { and, constant, load, or, rotateLeft, rotateRight, shiftRight, store, type Word } from "./wide.js";

export interface Field {
  readonly word: number;
  readonly shift: number;
  readonly width: number;
}

const lowBits = (count: number): bigint => (1n << BigInt(count)) - 1n;

export class StateWords {
  /** Those in use, with what the fields leave over at the end of each word. */
  bits = 0;

  /** Each as it is before the block, and after it. */
  readonly #words: { readonly before: Local; readonly after: Local }[] = [];

  /** The words after the block are kept rotated left by its `size`, which spares each carry a shift by a variable. */
  constructor(
    private readonly streams: Streams,
    private readonly size: Word,
  ) {}

  get bytes(): number {
    return 8 * this.#words.length;
  }

  allocate(width: number): Field {
    if (this.bits + width > 8 * this.bytes) {
      this.bits = 8 * this.bytes;
      this.#words.push({ before: this.streams.newLocal(), after: this.streams.newLocal() });
    }
    const field = { word: this.bits >> 6, shift: this.bits % 64, width };
    this.bits += width;
    return field;
  }

  /** Its value before the block. */
  read({ word, shift, width }: Field): Word {
    return and(shiftRight(this.#words[word].before, shift), width === 1 ? 1 : constant(lowBits(width)));
  }

  /** Not zero if any field from this bit on was so before the block. */
  readFrom(firstBit: number): Word {
    let any = constant(0);
    for (let word = firstBit >> 6; word < this.#words.length; word++) {
      const mask = lowBits(Math.min(this.bits - 64 * word, 64)) & ~lowBits(Math.max(firstBit - 64 * word, 0));
      any = or(any, and(this.#words[word].before, constant(mask)));
    }
    return any;
  }

  /** Sets bits of its value after the block, which starts as zero. */
  write(field: Field, value: Word): Code {
    return this.carry(field, rotateLeft(value, this.size));
  }

  /** As `write`, for a value that stands at the block's last offset. */
  carry({ word, shift }: Field, value: Word): Code {
    const { after } = this.#words[word];
    return set(after, or(after, rotateLeft(value, shift)));
  }

  load(address: Local, offset: number): Code {
    return this.#words.map(({ before }, word) => set(before, load(address, offset + 8 * word)));
  }

  /** Makes what has been written the values to read. */
  advance(): Code {
    return this.#words.map(({ before, after }) => [
      set(before, rotateRight(after, this.size)),
      set(after, constant(0)),
    ]);
  }

  store(address: Local, offset: number): Code {
    return this.#words.map(({ before }, word) => store(address, offset + 8 * word, before));
  }
}
