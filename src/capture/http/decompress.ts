/**
 * Undoes a body's content encoding. Node's zlib is synchronous only for whole inputs, and yields nothing if they are
 * damaged or expand too far. So the longest prefix that it accepts is found by bisection.
 */
import { brotliDecompressSync, constants, inflateRawSync, unzipSync } from "node:zlib";
import { plain, u16be } from "../bytes.js";
import { Loss } from "../losses.js";

export type Codec = (input: Uint8Array, maxOutputLength: number) => Uint8Array;

// Flushing, not finishing, lets a body that is cut off give what it has.
const finishFlush = constants.Z_SYNC_FLUSH;

/** Takes a zlib header too, as browsers do. */
const gzip: Codec = (input, maxOutputLength) => unzipSync(input, { finishFlush, maxOutputLength });

/** Servers disagree on whether "deflate" has a zlib header, a gzip header or none. */
const deflate: Codec = (input, maxOutputLength) => {
  const hasHeader = u16be(input, 0) === 0x1f8b || ((input[0] & 15) === 8 && u16be(input, 0) % 31 === 0);
  return (hasHeader ? unzipSync : inflateRawSync)(input, { finishFlush, maxOutputLength });
};

const brotli: Codec = (input, maxOutputLength) =>
  brotliDecompressSync(input, { finishFlush: constants.BROTLI_OPERATION_FLUSH, maxOutputLength });

const CODECS: ReadonlyMap<string, Codec> = new Map([
  ["gzip", gzip],
  ["x-gzip", gzip],
  ["deflate", deflate],
  ["br", brotli],
]);

const MAX_LAYERS = 4;

/** For a `Content-Encoding` in lower case, which may list several. Undefined unless all are known. */
export function codecOf(encoding: string): Codec | undefined {
  if (!encoding.includes(",")) return CODECS.get(encoding);
  const names = encoding.split(/ ?, ?/).filter((name) => name !== "identity");
  const layers = names.flatMap((name) => CODECS.get(name) ?? []);
  if (layers.length < names.length || layers.length > MAX_LAYERS) return undefined;
  return (input, limit) => layers.reduceRight((bytes, codec) => codec(bytes, limit), input);
}

export interface Decompressed {
  output: Uint8Array;
  loss?: string;
}

/** The checksum and length that end gzip data. Browsers show a body even if they are wrong. */
const TRAILER = 8;
/** Bisection stops when it knows the prefix to this fraction of its length. */
const PRECISION = 1 / 64;

export function decompress(codec: Codec, input: Uint8Array, limit: number): Decompressed {
  let loss: string | undefined;
  const attempt = (length: number): Uint8Array | undefined => {
    try {
      return plain(codec(input.subarray(0, length), limit));
    } catch (error) {
      loss ??= error instanceof RangeError ? Loss.decompressionLimit : Loss.damagedBody;
      return undefined;
    }
  };
  let output = attempt(input.length);
  if (!output && loss === Loss.damagedBody && input.length > TRAILER) output = attempt(input.length - TRAILER);
  if (output) return { output, loss };

  for (let good = 0, bad = input.length; bad - good > Math.max(1, bad * PRECISION); ) {
    const middle = (good + bad) >> 1;
    const result = attempt(middle);
    if (result) [good, output] = [middle, result];
    else bad = middle;
  }
  // If nothing can be made of it, it may not be compressed at all.
  return { output: output?.length ? output : input, loss };
}
