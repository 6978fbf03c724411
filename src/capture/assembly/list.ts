// A growable list of records, which lie in it side by side. A record's address holds until the list next changes.

import { allocateBytes, free } from "./allocation";

@unmanaged
export class List<T> {
  length: i32;
  /** There may be room before the first record, as well as after the last. */
  private block: usize;
  private first: usize;
  private limit: usize;

  at(index: i32): T {
    return changetype<T>(this.addressOf(index));
  }

  /** Makes room for a record, which the caller fills in. Those on the shorter side of it move. */
  insert(index: i32): T {
    const size = offsetof<T>();
    const isNearFront = 2 * index < this.length;
    if (isNearFront ? this.first === this.block : this.addressOf(this.length) === this.limit) this.grow(isNearFront);
    if (isNearFront) {
      this.first -= size;
      memory.copy(this.first, this.first + size, index * size);
    } else if (index < this.length) {
      memory.copy(this.addressOf(index + 1), this.addressOf(index), (this.length - index) * size);
    }
    this.length++;
    return this.at(index);
  }

  push(): T {
    return this.insert(this.length);
  }

  dropFirst(): void {
    this.first += offsetof<T>();
    this.length--;
  }

  /** Frees the list too. */
  dispose(): void {
    free(this.block);
    free(changetype<usize>(this));
  }

  private addressOf(index: i32): usize {
    return this.first + index * offsetof<T>();
  }

  /** Leaves room at the back, and at the front if that is where it ran out or there still is some. */
  private grow(isFullAtFront: bool): void {
    const size = <i32>offsetof<T>();
    const used = this.length * size;
    const spare = ((this.length >> 1) + 2) * size;
    const before = isFullAtFront || this.first !== this.block ? spare : 0;
    const block = allocateBytes(before + used + spare);
    memory.copy(block + before, this.first, used);
    free(this.block);
    this.block = block;
    this.first = block + before;
    this.limit = this.first + used + spare;
  }
}
