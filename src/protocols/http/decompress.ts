/**
 * Undoes a body's content encoding. Node's zlib is synchronous only for whole inputs, and yields nothing if they are
 * damaged or expand too far. So the longest prefix that it accepts is found by bisection.
 */
import { brotliDecompressSync, constants, inflateRawSync, unzipSync } from "node:zlib";
import { plain, u16be, u16le, u32 } from "../../capture/bytes.js";
import { Magic } from "../../capture/compression/frames.js";
import { ZstdDecoder } from "../../capture/compression/zstd.js";
import { Loss } from "../../capture/losses.js";

export type Codec = (input: Uint8Array, maxOutputLength: number) => Uint8Array;

// Flushing, not finishing, lets a body that is cut off give what it has.
const finishFlush = constants.Z_SYNC_FLUSH;

const GZIP_MAGIC = 0x1f8b;
const GzipFlag = { checksum: 2, extra: 4, name: 8, comment: 16, reserved: 0xe0 } as const;

const hasHeader = (input: Uint8Array): boolean =>
  u16be(input, 0) === GZIP_MAGIC || ((input[0] & 15) === 8 && u16be(input, 0) % 31 === 0);

function afterGzipHeader(input: Uint8Array): Uint8Array {
  const flags = input[3];
  let at = flags & GzipFlag.extra ? 12 + u16le(input, 10) : 10;
  for (const text of [GzipFlag.name, GzipFlag.comment]) if (flags & text) at = input.indexOf(0, at) + 1 || input.length;
  return input.subarray(flags & GzipFlag.checksum ? at + 2 : at);
}

/** As browsers do, it takes a zlib header too, and minds neither reserved flags nor the header's checksum. */
const gzip: Codec = (input, maxOutputLength) =>
  u16be(input, 0) === GZIP_MAGIC && input[3] & (GzipFlag.checksum | GzipFlag.reserved)
    ? inflateRawSync(afterGzipHeader(input), { finishFlush, maxOutputLength })
    : unzipSync(input, { finishFlush, maxOutputLength });

/** Servers disagree on whether "deflate" has a zlib header, a gzip header or none. */
const deflate: Codec = (input, maxOutputLength) =>
  hasHeader(input) ? gzip(input, maxOutputLength) : inflateRawSync(input, { finishFlush, maxOutputLength });

const brotli: Codec = (input, maxOutputLength) =>
  brotliDecompressSync(input, { finishFlush: constants.BROTLI_OPERATION_FLUSH, maxOutputLength });

const zstd: Codec = (input, maxOutputLength) => {
  const decoder = new ZstdDecoder();
  const blocks: Uint8Array[] = [];
  let length = 0;
  try {
    for (const block of decoder.write(input)) {
      blocks.push(block);
      length += block.length;
      if (length > maxOutputLength) break;
    }
  } catch {
    // The decoder is left in mid-frame.
  }
  decoder.close();
  const output = plain(Buffer.concat(blocks, Math.min(length, maxOutputLength)));
  if (length > maxOutputLength) throw new StoppedEarly(output, Loss.decompressionLimit);
  // Unlike deflate, a block gives nothing until all of it is there, so a body that is cut off loses more than its end.
  if (!decoder.isWhole) throw new StoppedEarly(output, Loss.damagedBody);
  return output;
};

/** From a codec that knows how far it got, which spares the bisection. */
class StoppedEarly extends Error {
  constructor(
    readonly output: Uint8Array,
    readonly loss: string,
  ) {
    super(loss);
  }
}

const CODECS: ReadonlyMap<string, Codec> = new Map([
  ["gzip", gzip],
  ["x-gzip", gzip],
  ["deflate", deflate],
  ["x-deflate", deflate],
  ["br", brotli],
  ["zstd", zstd],
]);

const MAX_LAYERS = 4;

const namesIn = (encoding: string): string[] => (encoding.match(/[\w-]+/g) ?? []).filter((name) => name !== "identity");

export function isKnownEncoding(encoding: string): boolean {
  if (encoding === "") return true;
  const names = namesIn(encoding);
  return names.length <= MAX_LAYERS && names.every((name) => CODECS.has(name));
}

/** For the known ones among the encodings that a `Content-Encoding` in lower case lists, however it parts them. */
export function codecOf(encoding: string): Codec | undefined {
  if (encoding === "") return undefined;
  const layers = namesIn(encoding).flatMap((name) => CODECS.get(name) ?? []);
  return layers.length > 1 ? layered(layers.slice(-MAX_LAYERS).reverse()) : layers[0];
}

/** Servers name layers that they never applied, so one that does not fit is passed over if another does. */
function layered(outermostFirst: Codec[]): Codec {
  return (input, limit) => {
    let bytes = input;
    let failure: unknown;
    for (const codec of outermostFirst) {
      try {
        const output = codec(bytes, limit);
        if (output.length > 0 || bytes === input) bytes = output;
      } catch (error) {
        if (error instanceof RangeError || (bytes !== input && hasHeader(bytes))) throw error;
        if (error instanceof StoppedEarly && u32(bytes, 0, true) === Magic.zstd) throw error;
        failure = error;
      }
    }
    if (bytes === input) throw failure;
    return bytes;
  };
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
      if (error instanceof StoppedEarly) {
        loss ??= error.loss;
        return error.output.length > 0 ? error.output : input;
      }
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
