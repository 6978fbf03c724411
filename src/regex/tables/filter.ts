// Lays out the multi-literal filter.

import * as layout from "../kernels/layout.js";
import type { Literal } from "../planner/literals.js";
import { coreLength, WINDOW, type Window } from "../planner/triggers.js";
import { ANY_BYTE, type ByteSet } from "../syntax/byte-set.js";
import { chooseShape } from "./buckets.js";
import type { ImageWriter } from "./writer.js";

export interface Needle {
  readonly window: Window;
  /** The whole literal, where a hit must be exact. */
  readonly text: Literal | undefined;
  /** A stage's address, or the index of the pattern that is this literal. */
  readonly target: { readonly stage: number } | { readonly pattern: number };
}

const WITHOUT_CASE = 0xdf;
const TWO_NEWLINES = 0x0a0a;
const QUAD = 4;
/** From this many short windows on, pairs pass so many offsets of text that hashing runs of four is quicker. */
const WORTH_QUADS = 1000;

/** The lanes beyond a bucket's shortest window say nothing, and let everything pass. */
const lanesOf = (needles: readonly Needle[]): number =>
  needles.reduce((least, { window }) => Math.min(least, window.length + 1), WINDOW);

function markPairs(writer: ImageWriter, pairs: number, bits: number, bucket: number, needles: readonly Needle[]): void {
  const { bytes } = writer;
  const clear = ~(1 << bucket);
  const lowMask = (1 << (bits - 8)) - 1;
  const lanes = lanesOf(needles);
  const wideDone = Array.from({ length: WINDOW }, () => new Map<ByteSet, Set<ByteSet>>());

  function allow(lane: number, firsts: ByteSet, seconds: ByteSet): void {
    if (firsts.size * seconds.size > 4) {
      const done = wideDone[lane].get(firsts) ?? new Set();
      if (done.has(seconds)) return;
      wideDone[lane].set(firsts, done.add(seconds));
    }
    // Of a whole range of second bytes, the first few already have all the low bits.
    const lows = seconds.size === 256 ? lowMask + 1 : seconds.size;
    const [firstBytes, secondBytes] = [firsts.members, seconds.members];
    for (let second = 0; second < lows; second++) {
      const row = pairs + ((secondBytes[second] & lowMask) << 11) + lane;
      for (let first = 0; first < firstBytes.length; first++) bytes[row + 8 * firstBytes[first]] &= clear;
    }
  }

  for (const { window } of needles) {
    const last = window.length - 1;
    for (let lane = 0; lane < lanes; lane++)
      allow(lane, window[last - lane] ?? ANY_BYTE, window[last - lane + 1] ?? ANY_BYTE);
  }
}

/** As `markPairs`, for the runs of four bytes in the last `core` bytes of each window. */
function markQuads(
  { bytes }: ImageWriter,
  table: number,
  core: number,
  bucket: number,
  needles: readonly Needle[],
): void {
  for (const { window } of needles) {
    let quad = 0;
    for (let back = core - 1; back >= 0; back--) {
      quad = (quad >>> 8) | (window[window.length - 1 - back].members[0] << 24);
      const index = Math.imul(quad & layout.QUAD_WITHOUT_CASE, layout.HASH_LOW) >>> (32 - layout.QUAD_BITS);
      if (back <= core - QUAD) bytes[table + 8 * index + back] &= ~(1 << bucket);
    }
  }
}

/** The same hash as the kernel's, of the window's last `core` bytes. */
function hashOf(window: Window, core: number, alike: number): number {
  const halves = [0, 0];
  for (let back = 0; back < core; back++) {
    const place = WINDOW - 1 - back;
    halves[place >> 2] |= (window[window.length - 1 - back].members[0] & WITHOUT_CASE) << (8 * (place & 3));
  }
  return Math.imul(Math.imul(halves[0], layout.HASH_LOW) + halves[1] + alike, layout.HASH_HIGH);
}

/** Takes the entry of two newlines. Such a pair stands at each offset before an input but the last. */
function writeStart({ bytes }: ImageWriter, filter: number, entry: number): void {
  for (let offset = 0; offset < WINDOW; offset++) {
    for (let lane = offset + 2; lane < WINDOW; lane++)
      bytes[filter + layout.FILTER_AT_START + offset] |= bytes[entry + lane];
  }
}

function writeWindow(writer: ImageWriter, at: number, { window, text, target }: Needle): void {
  for (let index = 0, place = at + WINDOW - window.length; index < window.length; index++, place++) {
    const { members, varyingBits } = window[index];
    writer.bytes[place + layout.WINDOW_MASK] = ~varyingBits;
    writer.bytes[place + layout.WINDOW_VALUE] = members[0] & ~varyingBits;
  }
  if ("stage" in target) writer.pointer(at + layout.WINDOW_TARGET, target.stage);
  else writer.word(at + layout.WINDOW_TARGET, 2 * target.pattern + 1);
  if (!text) return;
  const { bytes, caseless } = text.chars;
  for (let place = 3, index = bytes.length - text.tail - WINDOW - 1; place >= 0 && index >= 0; place--, index--) {
    writer.bytes[at + layout.WINDOW_EARLIER_MASK + place] = WITHOUT_CASE;
    writer.bytes[at + layout.WINDOW_EARLIER_VALUE + place] = bytes[index] & WITHOUT_CASE;
  }
  writer.pointer(at + layout.WINDOW_TEXT, writer.copy([Number(caseless), bytes.length, text.tail]));
  if (bytes.length > WINDOW) writer.copy(bytes);
}

/** Windows that end alike go to one bucket, where they mark the same pairs. */
function sortKey(window: Window): number {
  let key = coreLength(window);
  for (let back = 1; back <= 6; back++)
    key = key * 256 + ((window[window.length - back]?.members[0] ?? 0) & WITHOUT_CASE);
  return key;
}

export function writeFilter(writer: ImageWriter, all: readonly Needle[]): number {
  const possible = all.filter(({ window }) => window.every((set) => !set.isEmpty));
  if (possible.length === 0) return 0;
  const needles = possible
    .map((needle) => ({ needle, key: sortKey(needle.window) }))
    .sort((a, b) => a.key - b.key)
    .map(({ needle }) => needle);
  const cores = needles.map(({ window }) => coreLength(window));
  const byQuads = cores[0] >= QUAD && cores[WORTH_QUADS] < WINDOW - 1;
  const { indexBits, stride, ends } = chooseShape(cores);
  const bits = byQuads ? layout.QUAD_BITS : indexBits;
  const bucketCores = ends.map((_, bucket) => cores[ends[bucket - 1] ?? 0]);
  const hashBits = Math.ceil(Math.log2(needles.length)) + 1;

  const at = writer.reserve(layout.FILTER_BYTES, 8);
  const pairs = writer.reserve(8 << bits, 64);
  const buckets = ends.map((end, bucket) => needles.slice(ends[bucket - 1] ?? 0, end));
  writer.bytes.fill(0xff, pairs, pairs + WINDOW);
  buckets.forEach((members, bucket) => {
    const lanes = byQuads ? bucketCores[bucket] - QUAD + 1 : lanesOf(members);
    for (let lane = lanes; lane < WINDOW; lane++) writer.bytes[pairs + lane] &= ~(1 << bucket);
  });
  for (let filled = WINDOW; filled < 8 << bits; filled *= 2)
    writer.bytes.copyWithin(pairs + filled, pairs, pairs + filled);

  const present = writer.reserve(1 << (hashBits + layout.PRESENT_BITS - 3));
  const hashes: number[] = [];
  buckets.forEach((members, bucket) => {
    const core = bucketCores[bucket];
    const alike = bucketCores.reduce((bits, other, index) => bits | (Number(other === core) << index), 0);
    writer.bytes[at + layout.FILTER_ALIKE + bucket] = alike;
    const keyMask = at + layout.FILTER_KEY_MASKS + 8 * bucket;
    writer.bytes.fill(WITHOUT_CASE, keyMask + WINDOW - core, keyMask + WINDOW);
    if (byQuads) markQuads(writer, pairs, core, bucket, members);
    else markPairs(writer, pairs, bits, bucket, members);
    for (const { window } of members) {
      const hash = hashOf(window, core, alike) >>> (32 - hashBits - layout.PRESENT_BITS);
      writer.setBit(present, hash);
      hashes.push(hash >> layout.PRESENT_BITS);
    }
  });

  if (!byQuads) writeStart(writer, at, pairs + 8 * (TWO_NEWLINES & ((1 << bits) - 1)));

  const starts = new Int32Array((1 << hashBits) + 1);
  for (const hash of hashes) starts[hash + 1] += layout.WINDOW_BYTES;
  const slots = writer.reserve(4 * starts.length);
  for (let hash = 1; hash < starts.length; hash++) {
    starts[hash] += starts[hash - 1];
    writer.word(slots + 4 * hash, starts[hash]);
  }
  const windows = writer.reserve(needles.length * layout.WINDOW_BYTES, layout.WINDOW_BYTES);
  hashes.forEach((hash, index) => {
    writeWindow(writer, windows + starts[hash], needles[index]);
    starts[hash] += layout.WINDOW_BYTES;
  });

  writer.pointer(at + layout.FILTER_PAIRS, pairs);
  writer.word(at + layout.FILTER_PAIR_MASK, (1 << bits) - 1);
  writer.word(at + layout.FILTER_STRIDE, stride);
  writer.word(at + layout.FILTER_HASHES_QUADS, Number(byQuads));
  writer.word(
    at + layout.FILTER_LONGEST_TAIL,
    needles.reduce((most, { text }) => Math.max(most, text?.tail ?? 0), 0),
  );
  writer.word(at + layout.FILTER_HASH_SHIFT, 32 - hashBits - layout.PRESENT_BITS);
  writer.pointer(at + layout.FILTER_PRESENT, present);
  writer.pointer(at + layout.FILTER_SLOTS, slots);
  writer.pointer(at + layout.FILTER_WINDOWS, windows);
  return at;
}
