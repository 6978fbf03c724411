// An instance of the kernels, with the images that it scans for.

import { KERNELS_BASE64 } from "./binary.generated.js";
import { ARENA_START, DATA, IMAGES } from "./layout.js";

/** The tables of one pattern set. `pointers` are the offsets of the words that hold offsets into `bytes`. */
export interface Image {
  readonly bytes: Uint8Array;
  readonly pointers: Uint32Array;
}

type Scan = (
  image: number,
  length: number,
  mode: number,
  isLast: number,
  seen: number,
  owned: number,
  stateWords: number,
) => number;

type Find = (needle: number, length: number) => number;

/** `set` needs a view of the source, which costs about as much as a loop over this many bytes. */
const SHORT_COPY = 40;
const PAGE = 1 << 16;
const CACHE_LINE = 64;
/** An instance reserves gigabytes of address space, so small images share one, up to this many bytes in all. */
const SHARED_BYTES = 1 << 20;

let compiled: WebAssembly.Module | undefined;
let shared: Machine | undefined;

export class Machine {
  readonly scan: Scan;
  readonly find: Find;
  bytes = new Uint8Array();
  words = new Int32Array();
  /** The address where the images end, and a scan's scratch starts. */
  arena = Math.ceil(IMAGES / CACHE_LINE) * CACHE_LINE;
  private readonly memory: WebAssembly.Memory;

  /** The memory starts with `room` for images, which costs nothing but address space until it is used. */
  constructor(room = 0) {
    compiled ??= new WebAssembly.Module(Uint8Array.from(atob(KERNELS_BASE64), (character) => character.charCodeAt(0)));
    this.memory = new WebAssembly.Memory({ initial: Math.ceil((this.arena + room) / PAGE) });
    const { exports } = new WebAssembly.Instance(compiled, { env: { memory: this.memory } });
    this.scan = exports.scan as Scan;
    this.find = exports.find as Find;
    this.refresh();
  }

  /** A machine with room for the image. It is freed with the last set that uses it. */
  static for({ bytes }: Image): Machine {
    if (bytes.length > SHARED_BYTES / 4) return new Machine();
    if (!shared || shared.arena + bytes.length > IMAGES + SHARED_BYTES) shared = new Machine();
    return shared;
  }

  /** Growing the memory empties the views, and a scan may grow it. */
  refresh(): void {
    if (this.bytes.length > 0) return;
    this.bytes = new Uint8Array(this.memory.buffer);
    this.words = new Int32Array(this.memory.buffer);
  }

  reserve(end: number): void {
    if (end <= this.bytes.length) return;
    this.memory.grow(Math.ceil((end - this.memory.buffer.byteLength) / PAGE));
    this.refresh();
  }

  /** Makes `data[start..end)` the chunk. */
  load(data: Uint8Array, start: number, end: number): void {
    const { bytes } = this;
    if (end - start <= SHORT_COPY) {
      for (let at = start; at < end; at++) bytes[DATA + at - start] = data[at];
      return;
    }
    const isWhole = end - start === data.length;
    bytes.set(isWhole ? data : new Uint8Array(data.buffer, data.byteOffset + start, end - start), DATA);
  }

  /** Gives the image's address. */
  install({ bytes, pointers }: Image): number {
    const address = this.arena;
    this.arena += Math.ceil(bytes.length / CACHE_LINE) * CACHE_LINE;
    this.reserve(this.arena + PAGE);
    this.bytes.set(bytes, address);
    for (const pointer of pointers) this.words[(address + pointer) >> 2] += address;
    this.words[ARENA_START >> 2] = this.arena;
    return address;
  }

  /** The inverse of `install`. */
  copyOut(address: number, length: number, pointers: Uint32Array): Image {
    const bytes = this.bytes.slice(address, address + length);
    const words = new Int32Array(bytes.buffer, 0, length >> 2);
    for (const pointer of pointers) words[pointer >> 2] -= address;
    return { bytes, pointers };
  }
}
