// Builds an image: a block of bytes whose pointers can be moved to wherever it is installed.

import type { Image } from "../kernels/machine.js";

export class ImageWriter {
  length = 0;
  /** Replaced as the image grows. */
  bytes = new Uint8Array(1024);
  private view = new DataView(this.bytes.buffer);
  private readonly pointers: number[] = [];
  private readonly interned = new Map<string, number>();

  /** Zeroed room for `size` bytes. */
  reserve(size: number, alignment = 4): number {
    const start = Math.ceil(this.length / alignment) * alignment;
    this.length = start + size;
    if (this.length > this.bytes.length) {
      const larger = new Uint8Array(2 * this.length);
      larger.set(this.bytes);
      this.bytes = larger;
      this.view = new DataView(larger.buffer);
    }
    return start;
  }

  half(at: number, value: number): void {
    this.view.setUint16(at, value, true);
  }

  word(at: number, value: number): void {
    this.view.setInt32(at, value, true);
  }

  /** Zero stays zero, and means none. */
  pointer(at: number, target: number): void {
    this.word(at, target);
    if (target !== 0) this.pointers.push(at);
  }

  setBit(vector: number, bit: number): void {
    this.bytes[vector + (bit >> 3)] |= 1 << (bit & 7);
  }

  copy(bytes: ArrayLike<number>): number {
    const at = this.reserve(bytes.length, 1);
    this.bytes.set(bytes, at);
    return at;
  }

  /** Writes something once for all who ask with the same key. */
  once(key: string, write: () => number): number {
    const at = this.interned.get(key) ?? write();
    this.interned.set(key, at);
    return at;
  }

  /** Pointers that end with a zero, or zero for an empty list. */
  list(targets: readonly number[]): number {
    if (targets.length === 0) return 0;
    const at = this.reserve(4 * targets.length + 4);
    for (const [index, target] of targets.entries()) this.pointer(at + 4 * index, target);
    return at;
  }

  finish(): Image {
    this.reserve(0);
    return { bytes: this.bytes.slice(0, this.length), pointers: Uint32Array.from(this.pointers) };
  }
}
