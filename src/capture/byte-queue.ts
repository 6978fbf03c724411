/**
 * The bytes that a parser holds. They lie in the scanner's memory, so that rules can search them where they are.
 * A queue must be cleared when its parser closes, and bytes that it has dropped may be overwritten at once.
 */
import type { Heap } from "../memory/heap.js";
import { NO_BYTES, Span } from "./span.js";
import { LEAST_ROOM } from "./stream-records.generated.js";

/** Draws on a heap, and keeps the account of one partition of the flows. */
export class BufferPool {
  readonly #heap: Heap;
  readonly #account: { bytesInUse: number };
  /** All of the memory. */
  readonly bytes: Uint8Array;

  constructor(heap: Heap, account = { bytesInUse: 0 }) {
    this.#heap = heap;
    this.#account = account;
    this.bytes = heap.memory.u8;
  }

  /** Bytes lent out, plus whatever their holders add for memory that they got elsewhere. */
  get bytesInUse(): number {
    return this.#account.bytesInUse;
  }

  set bytesInUse(bytes: number) {
    this.#account.bytesInUse = bytes;
  }

  /** Gives the address of a block. */
  take(room: number): number {
    this.#account.bytesInUse += room;
    return this.#heap.allocate(room);
  }

  give(block: number, room: number): void {
    this.#account.bytesInUse -= room;
    this.#heap.free(block);
  }
}

/** Bytes go in at the back and are dropped from the front. An empty queue holds no memory. */
export class ByteQueue extends Span {
  readonly #pool: BufferPool;
  /** Its own block, or 0 while it is empty or only points at another's bytes. */
  #block = 0;
  #room = 0;

  constructor(pool: BufferPool) {
    super();
    this.#pool = pool;
  }

  append(bytes: Uint8Array, start: number, end: number): void {
    const count = end - start;
    if (count === 0) return;
    const isFull = this.#block === 0 || this.end + count > this.#block + this.#room;
    if (isFull) this.#moveToRoomFor(this.length + (this.length >> 1) + count);
    copyBytes(bytes, start, end, this.bytes, this.end);
    this.end += count;
  }

  /** As `append`, but an empty queue only points at the bytes. Call `keep` before they change. */
  borrow(bytes: Uint8Array, start: number, end: number): void {
    if (this.length === 0) this.set(bytes, start, end);
    else this.append(bytes, start, end);
  }

  keep(): void {
    if (this.#block === 0 && this.length > 0) this.#moveToRoomFor(this.length);
  }

  drop(count: number): void {
    this.start += count | 0;
    if (this.start >= this.end) this.clear();
  }

  clear(): void {
    if (this.#block !== 0) this.#pool.give(this.#block, this.#room);
    this.#block = 0;
    this.set(NO_BYTES, 0, 0);
  }

  #moveToRoomFor(count: number): void {
    const { length } = this;
    const room = Math.max(LEAST_ROOM, 1 << (32 - Math.clz32(count - 1)));
    const block = this.#pool.take(room);
    copyBytes(this.bytes, this.start, this.end, this.#pool.bytes, block);
    this.clear();
    this.set(this.#pool.bytes, block, block + length);
    this.#block = block;
    this.#room = room;
  }
}

export function copyBytes(from: Uint8Array, start: number, end: number, to: Uint8Array, at: number): void {
  if (from === to) to.copyWithin(at, start, end);
  else if (start < end) to.set(from.subarray(start, end), at);
}
