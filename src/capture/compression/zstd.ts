/** Reads a frame of Zstandard (RFC 8878). Its blocks are decompressed by fzstd. */
import { createRequire } from "node:module";
import { type FrameReader, type Hash, numberIn, readWord, UnsupportedFrame } from "./frames.js";

const Flag = { singleSegment: 0x20, reserved: 0x08, checksum: 0x04 } as const;
/** By the lowest two bits of the flags, and by the highest. */
const DICTIONARY_ID_BYTES = [0, 1, 2, 4];
const CONTENT_SIZE_BYTES = [0, 2, 4, 8];
const REPEATED_BYTE_BLOCK = 1;
export const MAX_BLOCK = 1 << 17;

/** fzstd reads no longer offsets. The zstd command needs more only with `--long`, or above level 20. */
const MAX_WINDOW = 32 << 20;

export interface ZstdOptions {
  /** Holds the window to this size, which is sound for as long as the output is no larger. */
  window?: number;
  /** XXH64. Without it, a frame's checksum is passed over. */
  createHash?: () => Hash<bigint>;
}

let fzstd: typeof import("fzstd") | undefined;

/** Yields one piece of output for each block, even an empty one. */
export function* readZstdFrame({ window = Number.POSITIVE_INFINITY, createHash }: ZstdOptions): FrameReader {
  const header = yield* readHeader();
  const decompress = blockDecompressor(Math.min(header.window, window));
  const hash = header.hasChecksum ? createHash?.() : undefined;
  let size = 0;
  for (let isLast = false; !isLast; ) {
    const blockHeader = (yield 3).slice();
    const fields = numberIn(blockHeader);
    const [type, length] = [(fields >> 1) & 3, fields >> 3];
    isLast = (fields & 1) === 1;
    if (length > MAX_BLOCK) throw new Error("a block is too large");
    const output = decompress(Buffer.concat([blockHeader, yield type === REPEATED_BYTE_BLOCK ? 1 : length]));
    hash?.update(output);
    size += output.length;
    yield output;
  }
  if (size !== (header.contentSize ?? size)) throw new Error("a frame is not of the size that it states");
  if (!header.hasChecksum) return;
  const checksum = yield* readWord();
  if (hash && checksum !== Number(BigInt.asUintN(32, hash.digest()))) throw new Error("a checksum is wrong");
}

interface Header {
  window: number;
  contentSize: number | undefined;
  hasChecksum: boolean;
}

function* readHeader(): Generator<number, Header, Uint8Array> {
  const [flags] = yield 1;
  if (flags & Flag.reserved) throw new Error("a frame sets a reserved flag");
  const isSingleSegment = (flags & Flag.singleSegment) !== 0;
  const [scale] = isSingleSegment ? [0] : yield 1;
  if (numberIn(yield DICTIONARY_ID_BYTES[flags & 3]) !== 0) throw new UnsupportedFrame("needs a dictionary");
  const sizeBytes = CONTENT_SIZE_BYTES[flags >> 6] || (isSingleSegment ? 1 : 0);
  const contentSize = sizeBytes > 0 ? numberIn(yield sizeBytes) + (sizeBytes === 2 ? 256 : 0) : undefined;
  const stated = isSingleSegment ? Number.POSITIVE_INFINITY : 2 ** (10 + (scale >> 3)) * (1 + (scale & 7) / 8);
  return { window: Math.min(stated, contentSize ?? stated), contentSize, hasChecksum: (flags & Flag.checksum) !== 0 };
}

/** The function takes each block in turn, with its header. */
function blockDecompressor(window: number): (block: Uint8Array) => Uint8Array {
  if (window > MAX_WINDOW) throw new UnsupportedFrame(`needs a window of over ${MAX_WINDOW >> 20} MiB`);
  // Bodies are decompressed in mid-packet, where an import cannot be waited for.
  fzstd ??= createRequire(import.meta.url)("fzstd") as typeof import("fzstd");
  let output: Uint8Array = new Uint8Array(0);
  const stream = new fzstd.Decompress((bytes) => {
    output = bytes;
  });
  // A frame header with this window, then four empty blocks, since fzstd starts only once it has 18 bytes.
  const exponent = Math.ceil(Math.log2(Math.max(window, MAX_BLOCK))) - 10;
  stream.push(Uint8Array.of(0x28, 0xb5, 0x2f, 0xfd, 0, exponent << 3, ...new Uint8Array(12)));
  return (block) => {
    stream.push(block);
    return output;
  };
}
