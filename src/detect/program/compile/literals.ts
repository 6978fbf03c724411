// Writes what steps search for: needles, patterns and datasets. Each is written once, however many rules have it.

import { randomInt } from "node:crypto";
import { oddsOfByte } from "../../../regex/automata/rarity.js";
import { IDENTITY, LOWER_CASE } from "../../../regex/engine/needle.js";
import type { Dataset } from "../../../rules/list-file.js";
import type { Content, Pcre } from "../../../rules/rule.js";
import { getOrMake } from "../../memo.js";
import { PatternView } from "../pcre/records.generated.js";
import { DatasetEntryView, DatasetView, HASH_FACTOR, NeedleView } from "../step-records.generated.js";
import type { RecordWriter } from "./writer.js";

const ODDS = Float64Array.from({ length: 256 }, (_, byte) => oddsOfByte(byte));
const BUCKET_BYTES = 4;

/** The place of the rarest byte other than `shunned`, or else of the last. */
function rarestPlace(bytes: Uint8Array, fold: Uint8Array, shunned: number): number {
  let rarest = bytes.length - 1;
  let least = Infinity;
  for (let at = 0; at < bytes.length; at++) {
    const byte = fold[bytes[at]];
    if (byte === shunned || ODDS[byte] >= least) continue;
    rarest = at;
    least = ODDS[byte];
  }
  return rarest;
}

export class LiteralWriter {
  readonly #writer: RecordWriter;
  readonly #needle: NeedleView;
  /** By a hash of their bytes, which is far cheaper to make than a string of them. Needles that collide go unshared. */
  readonly #needles = new Map<number, number>();
  readonly #patterns = new Map<string, number>();
  readonly #datasets = new Map<Dataset, number>();

  constructor(writer: RecordWriter) {
    this.#writer = writer;
    this.#needle = new NeedleView(writer.memory);
  }

  needle({ bytes, caseless }: Content): number {
    const needle = this.#needle;
    const fold = caseless ? LOWER_CASE : IDENTITY;
    let hash = caseless ? 1 : 0;
    for (let at = 0; at < bytes.length; at++) hash = Math.imul(hash + 1, HASH_FACTOR) ^ fold[bytes[at]];
    const known = this.#needles.get(hash);
    if (known !== undefined && isNeedleOf(needle.$move(known), bytes, caseless)) return known;

    needle.$move(this.#writer.allocate(NeedleView.BYTES + bytes.length));
    needle.length = bytes.length;
    needle.caseless = caseless;
    needle.probe = rarestPlace(bytes, fold, -1);
    // A run of one byte cannot pass for two different ones.
    needle.otherProbe = rarestPlace(bytes, fold, fold[bytes[needle.probe]]);
    const { u8 } = needle.arrays;
    const start = needle.$at + NeedleView.BYTES;
    for (let at = 0; at < bytes.length; at++) u8[start + at] = fold[bytes[at]];
    this.#needles.set(hash, needle.$at);
    return needle.$at;
  }

  pattern({ source, flags, relative }: Pcre): number {
    const text = `${flags}/${source}`;
    return getOrMake(this.#patterns, `${relative} ${text}`, () => {
      const pattern = this.#writer.create(PatternView, 2 * text.length);
      const { u16 } = this.#writer.memory;
      pattern.isRelative = relative;
      pattern.text = pattern.$at + PatternView.BYTES;
      pattern.textBytes = 2 * text.length;
      for (let at = 0, to = pattern.text / 2; at < text.length; at++) u16[to + at] = text.charCodeAt(at);
      return pattern.$at;
    });
  }

  dataset(dataset: Dataset): number {
    return getOrMake(this.#datasets, dataset, () => writeDataset(this.#writer, dataset));
  }
}

function isNeedleOf(needle: NeedleView, bytes: Uint8Array, caseless: boolean): boolean {
  if (needle.caseless !== caseless || needle.length !== bytes.length) return false;
  const { u8 } = needle.arrays;
  const start = needle.$at + NeedleView.BYTES;
  const fold = caseless ? LOWER_CASE : IDENTITY;
  for (let at = 0; at < bytes.length; at++) if (u8[start + at] !== fold[bytes[at]]) return false;
  return true;
}

/** assembly/dataset.ts works out the same hash. */
function writeDataset(writer: RecordWriter, { type, entries, longest }: Dataset): number {
  const { u8, u32 } = writer.memory;
  const mask = 2 ** (32 - Math.clz32(entries.size)) - 1;
  const seed = randomInt(2 ** 32);
  const buckets = writer.allocate((mask + 1) * BUCKET_BYTES);
  for (const key of entries) {
    const entry = writer.create(DatasetEntryView, key.length);
    const bytes = entry.$at + DatasetEntryView.BYTES;
    let hash = seed;
    for (let at = 0; at < key.length; at++) {
      u8[bytes + at] = key.charCodeAt(at);
      hash = Math.imul(hash ^ key.charCodeAt(at), HASH_FACTOR);
    }
    const bucket = buckets / BUCKET_BYTES + ((hash ^ (hash >>> 16)) & mask);
    entry.length = key.length;
    entry.next = u32[bucket];
    u32[bucket] = entry.$at;
  }
  return writer.write(DatasetView, { buckets, mask, seed, longest, padsIpv4: type === "ipv6" }).$at;
}
