/** Reads a frame of LZ4, as the lz4 command, Suricata and dumpcap write it. Its blocks are decompressed by lz4js. */
import lz4js from "lz4js";
import { type FrameReader, type Hash, numberIn, readWord, UnsupportedFrame } from "./frames.js";

const Flag = { blockChecksums: 0x10, contentSize: 0x08, checksum: 0x04, dictionary: 0x01 } as const;
/** In a block's size. */
const STORED = 2 ** 31;
/** How far back a block may refer, also into the blocks before it. */
const HISTORY = 1 << 16;

/** `createHash` makes an XXH32. */
export function* readLz4Frame(createHash: () => Hash<number>): FrameReader {
  const hashOf = (bytes: Uint8Array): number => {
    const hash = createHash();
    hash.update(bytes);
    return hash.digest();
  };
  const [flags, blockScale] = yield 2;
  if (flags >> 6 !== 1) throw new Error("a frame is of an unknown version");
  if (flags & Flag.dictionary) throw new UnsupportedFrame("needs a dictionary");
  const contentSize = (yield flags & Flag.contentSize ? 8 : 0).slice();
  const [headerChecksum] = yield 1;
  verify(headerChecksum, (hashOf(Uint8Array.of(flags, blockScale, ...contentSize)) >> 8) & 255);

  const maxBlock = 1 << (8 + 2 * ((blockScale >> 4) & 7));
  const buffer = new Uint8Array(HISTORY + maxBlock);
  const hash = flags & Flag.checksum ? createHash() : undefined;
  let size = 0;
  for (let word = yield* readWord(); word !== 0; word = yield* readWord()) {
    const length = word % STORED;
    if (length > maxBlock) throw new Error("a block is too large");
    const block = yield length + (flags & Flag.blockChecksums ? 4 : 0);
    const data = block.subarray(0, length);
    if (flags & Flag.blockChecksums) verify(numberIn(block.subarray(length)), hashOf(data));
    if (word >= STORED) buffer.set(data, HISTORY);
    const end = word >= STORED ? HISTORY + length : lz4js.decompressBlock(data, buffer, 0, length, HISTORY);
    if (!(end <= buffer.length)) throw new Error("a block expands too far");
    const output = buffer.subarray(HISTORY, end);
    hash?.update(output);
    size += output.length;
    yield output;
    buffer.copyWithin(0, end - HISTORY, end);
  }
  if (contentSize.length > 0 && size !== numberIn(contentSize))
    throw new Error("a frame is not of the size that it states");
  if (hash) verify(yield* readWord(), hash.digest());
}

function verify(stated: number, computed: number): void {
  if (stated !== computed >>> 0) throw new Error("a checksum is wrong");
}
