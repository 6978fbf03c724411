// Writes what steps search for: needles, patterns and datasets. Each is written once, however many rules have it.

import { randomInt } from "node:crypto";
import { oddsOfByte } from "../../../regex/automata/rarity.js";
import type { Dataset } from "../../../rules/list-file.js";
import type { Content, Pcre } from "../../../rules/rule.js";
import { getOrMake } from "../../memo.js";
import { PatternView } from "../pcre/records.generated.js";
import { DatasetEntryView, DatasetView, HASH_FACTOR, NeedleView } from "../records.generated.js";
import type { RecordWriter } from "./writer.js";

type Literal = Pick<Content, "bytes" | "caseless">;

const ODDS = Float64Array.from({ length: 256 }, (_, byte) => oddsOfByte(byte));
const BUCKET_BYTES = 4;

/** The place of the rarest byte other than `shunned`, or else of the last. */
function rarestPlace(bytes: Uint8Array, fold: number, shunned: number): number {
  let rarest = bytes.length - 1;
  let least = Infinity;
  for (let at = 0; at < bytes.length; at++) {
    const byte = bytes[at] | fold;
    if (byte === shunned || ODDS[byte] >= least) continue;
    rarest = at;
    least = ODDS[byte];
  }
  return rarest;
}

export class LiteralWriter {
  readonly #writer: RecordWriter;
  /** By a hash of their bytes, which is far cheaper to make than a string of them. */
  readonly #needles = new Map<number, { literal: Literal; address: number }>();
  readonly #patterns = new Map<string, number>();
  readonly #datasets = new Map<Dataset, number>();

  constructor(writer: RecordWriter) {
    this.#writer = writer;
  }

  needle(literal: Literal): number {
    const { bytes, caseless } = literal;
    let hash = Number(caseless);
    for (let at = 0; at < bytes.length; at++) hash = Math.imul(hash + 1, HASH_FACTOR) ^ bytes[at];
    const known = this.#needles.get(hash);
    if (known && isSameLiteral(known.literal, literal)) return known.address;

    const needle = this.#writer.create(NeedleView, bytes.length);
    const fold = caseless ? 0x20 : 0;
    needle.length = bytes.length;
    needle.caseless = caseless;
    needle.probe = rarestPlace(bytes, fold, -1);
    // A run of one byte cannot pass for two different ones.
    needle.otherProbe = rarestPlace(bytes, fold, bytes[needle.probe] | fold);
    this.#writer.memory.u8.set(bytes, needle.$at + NeedleView.BYTES);
    this.#needles.set(hash, { literal, address: needle.$at });
    return needle.$at;
  }

  pattern({ source, flags, relative }: Pcre): number {
    const text = `${flags}/${source}`;
    return getOrMake(this.#patterns, `${relative} ${text}`, () => {
      const bytes = Buffer.from(text, "utf16le");
      const pattern = this.#writer.create(PatternView, bytes.length);
      pattern.isRelative = relative;
      pattern.text = pattern.$at + PatternView.BYTES;
      pattern.textBytes = bytes.length;
      this.#writer.memory.u8.set(bytes, pattern.text);
      return pattern.$at;
    });
  }

  dataset(dataset: Dataset): number {
    return getOrMake(this.#datasets, dataset, () => writeDataset(this.#writer, dataset));
  }
}

function isSameLiteral(a: Literal, b: Literal): boolean {
  if (a.caseless !== b.caseless || a.bytes.length !== b.bytes.length) return false;
  for (let at = 0; at < a.bytes.length; at++) if (a.bytes[at] !== b.bytes[at]) return false;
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
