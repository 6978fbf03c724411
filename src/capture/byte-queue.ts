/** Growable byte buffers, drawn from a pool that recycles them and knows how much memory is in use. */
import { NO_BYTES, Span } from "./span.js";

const SMALLEST_CLASS = 8;
const SLAB_BYTES = 1 << 15;
const SPARE_BYTES_PER_CLASS = 2 << 20;

export class BufferPool {
  /** Bytes lent out, plus whatever their holders add for memory that they got elsewhere. */
  bytesInUse = 0;

  /** `spare` holds buffers by the logarithm of their size. */
  constructor(private readonly spare: Uint8Array[][] = Array.from({ length: 32 }, () => [])) {}

  /** A pool that keeps its own account, and recycles the same buffers. */
  sibling(): BufferPool {
    return new BufferPool(this.spare);
  }

  take(atLeast: number): Uint8Array {
    const sizeClass = Math.max(SMALLEST_CLASS, 32 - Math.clz32(atLeast - 1));
    this.bytesInUse += 1 << sizeClass;
    return this.spare[sizeClass].pop() ?? this.allocate(sizeClass);
  }

  give(buffer: Uint8Array): void {
    this.bytesInUse -= buffer.length | 0;
    const spare = this.spare[31 - Math.clz32(buffer.length)];
    if ((spare.length + 1) * buffer.length <= SPARE_BYTES_PER_CLASS) spare.push(buffer);
  }

  /** An `ArrayBuffer` costs far more than a view, so small buffers are made several to one. */
  private allocate(sizeClass: number): Uint8Array {
    const size = 1 << sizeClass;
    const slab = new ArrayBuffer(Math.max(size, SLAB_BYTES));
    for (let at = size; at < slab.byteLength; at += size) this.spare[sizeClass].push(new Uint8Array(slab, at, size));
    return new Uint8Array(slab, 0, size);
  }
}

/** Bytes go in at the back and are dropped from the front. An empty queue holds no memory. */
export class ByteQueue extends Span {
  private owned = false;

  constructor(private readonly pool: BufferPool) {
    super();
  }

  append(bytes: Uint8Array, start: number, end: number): void {
    const count = end - start;
    if (count === 0) return;
    const isFull = !this.owned || this.end + count > this.bytes.length;
    if (isFull) this.moveTo(this.pool.take(this.length + (this.length >> 1) + count));
    copy(bytes, start, end, this.bytes, this.end);
    this.end += count;
  }

  /** As `append`, but an empty queue only points at the bytes. Call `keep` before they change. */
  borrow(bytes: Uint8Array, start: number, end: number): void {
    if (this.length === 0) this.set(bytes, start, end);
    else this.append(bytes, start, end);
  }

  keep(): void {
    if (!this.owned && this.length > 0) this.moveTo(this.pool.take(this.length));
  }

  drop(count: number): void {
    this.start += count | 0;
    if (this.start >= this.end) this.clear();
  }

  clear(): void {
    if (this.owned) this.pool.give(this.bytes);
    this.owned = false;
    this.set(NO_BYTES, 0, 0);
  }

  private moveTo(buffer: Uint8Array): void {
    const length = this.length;
    copy(this.bytes, this.start, this.end, buffer, 0);
    this.clear();
    this.set(buffer, 0, length);
    this.owned = true;
  }
}

// `set` needs a view of the source, which costs about as much as a loop over this many bytes.
const SHORT_COPY = 40;

function copy(from: Uint8Array, start: number, end: number, to: Uint8Array, at: number): void {
  if (end - start > SHORT_COPY) to.set(from.subarray(start, end), at);
  else for (let index = start; index < end; index++) to[at + index - start] = from[index];
}
