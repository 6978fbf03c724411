// An instance of the kernels, with the images that it scans for.

import { BASE64 } from "./binary.generated.js";
import * as layout from "./layout.js";

// Read once: a module's namespace is slow to index in a hot path.
const { ARENA_START, DATA, IMAGES, MAX_CHUNK, RESULT_FULL_CACHE } = layout;

/** The tables of one pattern set. `pointers` are the offsets of the words that hold offsets into `bytes`. */
export interface Image {
  readonly bytes: Uint8Array;
  readonly pointers: Uint32Array;
}

/** The entry points of assembly/index.ts. Each is described where it is written. */
export interface Kernels {
  scan(
    image: number,
    length: number,
    mode: number,
    isLast: number,
    seen: number,
    owned: number,
    words: number,
    slot: number,
  ): number;
  packSlot(slot: number): number;
  matching(image: number, length: number): number;
  silence(image: number, pattern: number): void;
  find(needle: number, length: number): number;
  findEnd(dfa: number, resumed: number, from: number, lastStart: number): number;
  findStart(dfa: number, resumed: number, end: number, floor: number): number;
  leastCacheBytes(dfa: number): number;
  openCache(dfa: number, cache: number, bytes: number): void;
}

/** The cache of a lazy DFA. `held` includes the smaller caches that it has outgrown. */
export interface Cache {
  bytes: number;
  held: number;
  readonly mostBytes: number;
}

/** `set` needs a view of the source, which costs about as much as a loop over this many bytes. */
const SHORT_COPY = 40;
/** The same for `encodeInto`. */
const SHORT_TEXT = 16;
const PAGE = 1 << 16;
const CACHE_LINE = 64;
/** An instance reserves gigabytes of address space, so small images share one, up to this many bytes in all. */
const SHARED_BYTES = 1 << 20;
/** A cache starts with room for this much beyond its least, and each time it fills it grows by this factor. */
const FIRST_CACHE_BYTES = 4096;
const CACHE_GROWTH = 4;

function noCircuit(): never {
  throw new Error("an image with a circuit needs its own instance of the kernels");
}

const encoder = new TextEncoder();
let compiled: WebAssembly.Module | undefined;
let shared: Machine | undefined;

export class Machine {
  readonly kernels: Kernels;
  readonly memory: WebAssembly.Memory;
  bytes = new Uint8Array();
  words = new Int32Array();
  doubles = new Float64Array();
  /** The address where the images end, and a scan's scratch starts. */
  arena = Math.ceil(IMAGES / CACHE_LINE) * CACHE_LINE;
  /** Where the chunk is a window on an input: that input's serial number, and the offsets that the window spans. */
  windowOf = 0;
  windowStart = 0;
  windowEnd = 0;
  #chunk = new Uint8Array();
  readonly #caches = new Map<number, Cache>();

  /**
   * The memory starts with `room` for images, which costs nothing but address space until it is used. A machine that is
   * a `guest` in another's memory has the kernels' fixed areas, and all that lies from `start` on.
   */
  constructor(room = 0, guest?: { readonly memory: WebAssembly.Memory; readonly start: number }) {
    if (guest) this.arena = guest.start;
    this.memory = guest?.memory ?? new WebAssembly.Memory({ initial: Math.ceil((this.arena + room) / PAGE) });
    this.kernels = this.instantiate(noCircuit);
    this.refresh();
    this.words[ARENA_START >> 2] = this.arena;
  }

  /** Another instance of the kernels in this memory, for an image whose circuit is this function. */
  instantiate(runCircuitPart: WebAssembly.ImportValue): Kernels {
    compiled ??= new WebAssembly.Module(Uint8Array.from(atob(BASE64), (character) => character.charCodeAt(0)));
    const imports = { env: { memory: this.memory }, circuit: { runCircuitPart } };
    // The exports are slow to read from the object that holds them.
    return { ...new WebAssembly.Instance(compiled, imports).exports } as unknown as Kernels;
  }

  /** A machine with room for the image. It is freed with the last set that uses it. */
  static for({ bytes }: Image): Machine {
    if (bytes.length > SHARED_BYTES / 4) return new Machine(bytes.length + SHARED_BYTES);
    if (!shared || shared.arena + bytes.length > IMAGES + SHARED_BYTES) shared = new Machine(2 * SHARED_BYTES);
    return shared;
  }

  /** Growing the memory empties the views, and a scan may grow it. */
  refresh(): void {
    if (this.bytes.length > 0) return;
    const { buffer } = this.memory;
    this.bytes = new Uint8Array(buffer);
    this.words = new Int32Array(buffer);
    this.doubles = new Float64Array(buffer);
    this.#chunk = new Uint8Array(buffer, DATA, MAX_CHUNK);
  }

  reserve(end: number): void {
    if (end <= this.bytes.length) return;
    this.memory.grow(Math.ceil((end - this.memory.buffer.byteLength) / PAGE));
    this.refresh();
  }

  /** Makes `data[start..end)` the chunk. */
  load(data: Uint8Array, start: number, end: number): void {
    const { bytes } = this;
    this.windowOf = 0;
    if (end - start === data.length) bytes.set(data, DATA);
    else if (end - start > SHORT_COPY)
      bytes.set(new Uint8Array(data.buffer, data.byteOffset + start, end - start), DATA);
    else for (let at = start; at < end; at++) bytes[DATA + at - start] = data[at];
  }

  loadBytes(data: Uint8Array): void {
    this.windowOf = 0;
    this.bytes.set(data, DATA);
  }

  /** Makes a string's UTF-8 the chunk, and gives its length. A lone surrogate becomes U+FFFD. */
  loadText(text: string): number {
    const { bytes } = this;
    this.windowOf = 0;
    if (text.length <= SHORT_TEXT) {
      let all = 0;
      for (let index = 0; index < text.length; index++) {
        const unit = text.charCodeAt(index);
        bytes[DATA + index] = unit;
        all |= unit;
      }
      if (all < 0x80) return text.length;
    }
    return encoder.encodeInto(text, this.#chunk).written;
  }

  /** Moves the arena, and so ends the life of whatever a scan has left there. */
  allocate(bytes: number): number {
    const address = this.arena;
    this.reserve(address + bytes + CACHE_LINE + PAGE);
    this.arena += Math.ceil(bytes / CACHE_LINE) * CACHE_LINE;
    this.words[ARENA_START >> 2] = this.arena;
    return address;
  }

  /** Gives the image's address, which is where the arena began. */
  install({ bytes, pointers }: Image): number {
    const address = this.allocate(bytes.length);
    this.bytes.set(bytes, address);
    for (const pointer of pointers) this.words[(address + pointer) >> 2] += address;
    return address;
  }

  /** The inverse of `install`. */
  copyOut(address: number, length: number, pointers: Uint32Array): Image {
    const bytes = this.bytes.slice(address, address + length);
    const words = new Int32Array(bytes.buffer, 0, length >> 2);
    for (const pointer of pointers) words[pointer >> 2] -= address;
    for (const dfa of this.#caches.keys()) {
      if (dfa < address || dfa >= address + length) continue;
      for (const field of [layout.LAZY_CACHE, layout.LAZY_STATE, layout.LAZY_WANTED])
        words[(dfa - address + field) >> 2] = 0;
    }
    return { bytes, pointers };
  }

  /** Gives an installed lazy DFA its first cache. No cache is smaller than one state needs, whatever `mostBytes` says. */
  addCache(dfa: number, mostBytes: number): Cache {
    const least = this.kernels.leastCacheBytes(dfa);
    const cache = { bytes: 0, held: 0, mostBytes: Math.max(least, Math.min(mostBytes, layout.MAX_CACHE_BYTES)) };
    this.#caches.set(dfa, cache);
    this.#resize(dfa, cache, least + FIRST_CACHE_BYTES);
    return cache;
  }

  #resize(dfa: number, cache: Cache, wanted: number): void {
    cache.bytes = 2 * wanted > cache.mostBytes ? cache.mostBytes : wanted;
    cache.held += cache.bytes;
    this.kernels.openCache(dfa, this.allocate(cache.bytes), cache.bytes);
  }

  /** Enlarges a cache that has filled up. That forgets its states, so it is for the start of a search. */
  growCache(): void {
    const dfa = this.words[RESULT_FULL_CACHE >> 2];
    if (dfa === 0) return;
    this.words[RESULT_FULL_CACHE >> 2] = 0;
    const cache = this.#caches.get(dfa) as Cache;
    if (cache.bytes < cache.mostBytes) this.#resize(dfa, cache, CACHE_GROWTH * cache.bytes);
  }
}
