/**
 * Decompresses LZ4's frame format, as the lz4 command, Suricata and dumpcap write it. lz4js decompresses the blocks. Its
 * own reader of frames wants a whole file at once and checks nothing, so the frames are walked here.
 */
import lz4js from "lz4js";
import xxhash, { type XXHash } from "xxhash-wasm";
import { BufferPool, ByteQueue } from "../byte-queue.js";
import { u32 } from "../bytes.js";
import { openSpareHeap } from "../spare-heap.js";
import { type FrameDecoder, isSkippable, Magic, UnsupportedFrame } from "./frames.js";

const Flag = { blockChecksums: 0x10, contentSize: 0x08, checksum: 0x04, dictionary: 0x01 } as const;
/** In a block's size. */
const STORED = 2 ** 31;
/** How far back a block may refer, also into the blocks before it. */
const HISTORY = 1 << 16;
const SKIP_STEP = 1 << 16;

/**
 * Yields a number to be given that many bytes, which hold until it next does so, and yields bytes as output.
 * It throws where the data is damaged.
 */
type Reader = Generator<number | Uint8Array, void, Uint8Array>;
type CreateHash = () => XXHash<number>;

export const openLz4 = async (): Promise<FrameDecoder> => new Lz4Decoder((await xxhash()).create32);

class Lz4Decoder implements FrameDecoder {
  readonly #heap = openSpareHeap();
  readonly #input = new ByteQueue(new BufferPool(this.#heap));
  readonly #reader: Reader;
  #wanted: number;
  #isInFrame = false;

  constructor(createHash: CreateHash) {
    this.#reader = this.#readFrames(createHash);
    this.#wanted = this.#reader.next().value as number;
  }

  get isWhole(): boolean {
    return !this.#isInFrame && this.#input.length === 0;
  }

  *write(chunk: Uint8Array): Iterable<Uint8Array> {
    const input = this.#input;
    input.borrow(chunk, 0, chunk.length);
    while (input.length >= this.#wanted) {
      let step = this.#reader.next(input.view().subarray(0, this.#wanted)).value;
      for (; typeof step !== "number"; step = this.#reader.next().value) yield step as Uint8Array;
      input.drop(this.#wanted);
      this.#wanted = step;
    }
    input.keep();
  }

  close(): void {
    this.#heap.close();
  }

  *#readFrames(createHash: CreateHash): Reader {
    for (;;) {
      const magic = yield* readWord();
      if (magic !== Magic.lz4 && !isSkippable(magic)) throw new Error("a frame has no known magic number");
      this.#isInFrame = true;
      yield* magic === Magic.lz4 ? readFrame(createHash) : skipFrame();
      this.#isInFrame = false;
    }
  }
}

function* skipFrame(): Reader {
  for (let left = yield* readWord(); left > 0; left -= SKIP_STEP) yield Math.min(left, SKIP_STEP);
}

/** Reads the rest of a frame after its magic number. */
function* readFrame(createHash: CreateHash): Reader {
  const hashOf = (bytes: Uint8Array): number => createHash().update(bytes).digest();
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

function* readWord(): Generator<number, number, Uint8Array> {
  return u32(yield 4, 0, true);
}

/** A little-endian number of any size. */
const numberIn = (bytes: Uint8Array): number => bytes.reduceRight((sum, byte) => sum * 256 + byte, 0);
