/** Takes gzip, zstd or lz4 off a capture as it is read. The libraries for the last two are loaded at their first use. */
import { createGunzip } from "node:zlib";
import { plain, u32 } from "../bytes.js";
import { isSkippable, Magic, UnsupportedFrame } from "../compression/frames.js";
import { ZstdDecoder } from "../compression/zstd.js";
import { DamagedCapture } from "./format.js";

type Chunks = AsyncIterable<Uint8Array>;

/** `write` and `end` throw `DamagedCapture`, after the output that comes before the damage. */
interface Decompressor {
  write(chunk: Uint8Array): Chunks | Iterable<Uint8Array>;
  end(): Chunks | Iterable<Uint8Array>;
  close?(): void;
}

export const MAGIC_BYTES = 4;
/** The first byte of gzip data, and of no capture format. */
const GZIP = 0x1f;

function compressionOf(head: Uint8Array): "gzip" | "zstd" | "lz4" | undefined {
  const magic = u32(head, 0, true);
  if (head[0] === GZIP) return "gzip";
  if (magic === Magic.lz4) return "lz4";
  return magic === Magic.zstd || isSkippable(magic) ? "zstd" : undefined;
}

export const isCompressed = (head: Uint8Array): boolean => compressionOf(head) !== undefined;

const damaged = (format: string, why: string): DamagedCapture =>
  new DamagedCapture(`its ${format} data is damaged or cut off (${why})`);

/** Passes the chunks on, decompressed if they start with the magic number of a compression. */
export async function* decompressed(chunks: Chunks): Chunks {
  let head: Uint8Array | undefined = new Uint8Array(0);
  let decompressor: Decompressor | undefined;
  try {
    for await (let chunk of chunks) {
      if (head) {
        if (head.length > 0) chunk = Buffer.concat([head, chunk]);
        head = chunk.length < MAGIC_BYTES ? new Uint8Array(chunk) : undefined;
        if (head) continue;
        const format = compressionOf(chunk);
        decompressor = format && (format === "gzip" ? new Gunzip() : await openFrames(format));
      }
      if (decompressor) yield* decompressor.write(chunk);
      else yield chunk;
    }
    if (head) yield head;
    if (decompressor) yield* decompressor.end();
  } finally {
    decompressor?.close?.();
  }
}

async function openFrames(format: "zstd" | "lz4"): Promise<Decompressor> {
  const frames = format === "zstd" ? new ZstdDecoder() : await (await import("../compression/lz4.js")).openLz4();
  return {
    *write(chunk) {
      try {
        yield* frames.write(plain(chunk));
      } catch (error) {
        if (!(error instanceof UnsupportedFrame)) throw damaged(format, (error as Error).message);
        throw new DamagedCapture(`its ${format} data ${error.message}; decompress it first`);
      }
    },
    end() {
      if (!frames.isWhole) throw damaged(format, "it ends inside a frame");
      return [];
    },
    close: () => frames.close?.(),
  };
}

// Deflate expands at most 1,032 times, so one step makes at most 33 MB.
const GUNZIP_STEP = 1 << 15;

/** Unlike a piped stream, hands over what it has decompressed before it reports an error. */
class Gunzip implements Decompressor {
  readonly #stream = createGunzip({ chunkSize: 1 << 16 });
  readonly #output: Uint8Array[] = [];
  #failure: Error | undefined;
  #wake = (): void => {};

  constructor() {
    this.#stream.on("data", (chunk: Buffer) => this.#output.push(chunk));
    this.#stream.on("close", () => this.#wake());
    this.#stream.on("error", (error) => {
      this.#failure = error;
    });
  }

  async *write(chunk: Uint8Array): Chunks {
    for (let at = 0; at < chunk.length; at += GUNZIP_STEP) {
      yield* this.#step(() => this.#stream.write(chunk.subarray(at, at + GUNZIP_STEP), () => this.#wake()));
    }
  }

  end(): Chunks {
    return this.#step(() => this.#stream.end());
  }

  async *#step(act: () => void): Chunks {
    if (!this.#stream.closed) {
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
        act();
      });
    }
    yield* this.#output.splice(0);
    if (this.#failure) throw damaged("gzip", this.#failure.message);
  }
}
