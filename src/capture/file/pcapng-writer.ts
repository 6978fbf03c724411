/** Writes records of any link types as one section of pcapng. */

import type { CaptureRecord } from "./format.js";
import { Option } from "./headers.js";
import { Block, BYTE_ORDER_MAGIC } from "./records.generated.js";

/** What an enhanced packet block holds besides its packet, padding included. */
export const PACKET_OVERHEAD = 36;
const NANOSECONDS = 9;

export class PcapngWriter {
  #bytes = new Uint8Array(1 << 16);
  #view = new DataView(this.#bytes.buffer);
  #length = 0;
  /** By link type. */
  readonly #interfaces = new Map<number, number>();

  constructor() {
    // Version 1.0, of unknown length.
    this.#addWords(Block.Section, [BYTE_ORDER_MAGIC, 1, -1, -1]);
  }

  add({ linkType, seconds, nanoseconds, bytes, start, end }: CaptureRecord): void {
    const id = this.#interfaces.get(linkType) ?? this.#addInterface(linkType);
    const length = end - start;
    const padded = (length + 3) & ~3;
    const body = this.#addBlock(Block.EnhancedPacket, 20 + padded);
    // A double is too coarse for the low half of the count of nanoseconds, but tells the high half once that is known.
    const low = (Math.imul(seconds, 1e9) + nanoseconds) >>> 0;
    const high = Math.round((seconds * 1e9 + nanoseconds - low) / 2 ** 32);
    const view = this.#view;
    view.setUint32(body + 16 + padded, 0);
    view.setUint32(body, id, true);
    view.setUint32(body + 4, high, true);
    view.setUint32(body + 8, low, true);
    view.setUint32(body + 12, length, true);
    view.setUint32(body + 16, length, true);
    this.#bytes.set(bytes.subarray(start, end), body + 20);
  }

  /** The bytes written since the last call. They hold until the next `add`. */
  take(): Uint8Array {
    const written = this.#bytes.subarray(0, this.#length);
    this.#length = 0;
    return written;
  }

  #addInterface(linkType: number): number {
    const id = this.#interfaces.size;
    this.#interfaces.set(linkType, id);
    // No snap length, and one option of one byte.
    this.#addWords(Block.Interface, [linkType, 0, Option.resolution | (1 << 16), NANOSECONDS, Option.end]);
    return id;
  }

  #addWords(type: number, words: number[]): void {
    const body = this.#addBlock(type, 4 * words.length);
    for (const [index, word] of words.entries()) this.#view.setUint32(body + 4 * index, word, true);
  }

  /** Returns the offset of the body, which is left to be filled in. */
  #addBlock(type: number, bodySize: number): number {
    const at = this.#length;
    const size = bodySize + 12;
    this.#length += size;
    if (this.#length > this.#bytes.length) {
      const larger = new Uint8Array(2 * this.#length);
      larger.set(this.#bytes);
      [this.#bytes, this.#view] = [larger, new DataView(larger.buffer)];
    }
    this.#view.setUint32(at, type, true);
    this.#view.setUint32(at + 4, size, true);
    this.#view.setUint32(at + size - 4, size, true);
    return at + 8;
  }
}
