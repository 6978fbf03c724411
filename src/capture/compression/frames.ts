/**
 * What zstd and lz4 have in common: data is a series of frames, each with a magic number, and a frame is a series of
 * blocks. The libraries decompress blocks. The frames are walked here, since that is where memory can be bounded and
 * damage noticed, and neither library does so.
 */
import { BufferPool, ByteQueue } from "../byte-queue.js";
import { u32 } from "../bytes.js";

export const Magic = { zstd: 0xfd2fb528, lz4: 0x184d2204 } as const;

/** Frames of other programs' data, which both formats allow. pzstd starts with one. */
export const isSkippable = (magic: number): boolean => magic >>> 4 === 0x184d2a5;

/**
 * Reads the rest of a frame after its magic number. It yields a number to be given that many bytes, and yields bytes as
 * output. Either holds only until it next yields a number. It throws where the data is damaged.
 */
export type FrameReader = Generator<number | Uint8Array, void, Uint8Array>;

export interface Hash<Digest> {
  update(bytes: Uint8Array): unknown;
  digest(): Digest;
}

/** Sound data that is not decompressed. The message says why. */
export class UnsupportedFrame extends Error {}

export function* readWord(): Generator<number, number, Uint8Array> {
  return u32(yield 4, 0, true);
}

/** A little-endian number of any size. */
export const numberIn = (bytes: Uint8Array): number => bytes.reduceRight((sum, byte) => sum * 256 + byte, 0);

const SKIP_STEP = 1 << 16;

/** Takes compressed data in chunks of any size, and never holds more than a block of it. */
export class FrameStream {
  readonly #input = new ByteQueue(new BufferPool());
  readonly #reader: FrameReader;
  #wanted: number;
  #isInFrame = false;

  /** `open` gives the reader for a magic number, if it knows it. */
  constructor(open: (magic: number) => FrameReader | undefined) {
    this.#reader = this.#readFrames(open);
    this.#wanted = this.#reader.next().value as number;
  }

  /** Whether the data so far ends where a frame does. */
  get isWhole(): boolean {
    return !this.#isInFrame && this.#input.length === 0;
  }

  /** Each piece of output holds until the next is asked for. */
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

  *#readFrames(open: (magic: number) => FrameReader | undefined): FrameReader {
    for (;;) {
      const magic = yield* readWord();
      const frame = isSkippable(magic) ? skipFrame() : open(magic);
      if (!frame) throw new Error("a frame has no known magic number");
      this.#isInFrame = true;
      yield* frame;
      this.#isInFrame = false;
    }
  }
}

function* skipFrame(): FrameReader {
  for (let left = yield* readWord(); left > 0; left -= SKIP_STEP) yield Math.min(left, SKIP_STEP);
}
