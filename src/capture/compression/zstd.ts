/**
 * Decompresses Zstandard (RFC 8878) with libzstd itself, in the WebAssembly build of the zstddec package. The decoders
 * written in JavaScript trust their input: a body of a few bytes can keep one busy for a minute.
 */
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { type FrameDecoder, UnsupportedFrame } from "./frames.js";

/** Pointers are offsets in `memory`. */
interface Libzstd {
  memory: WebAssembly.Memory;
  malloc(size: number): number;
  free(pointer: number): void;
  ZSTD_createDCtx(): number;
  ZSTD_freeDCtx(context: number): void;
  /** Returns 0 at the end of a frame, a negative error code, or else how many bytes it would like next. */
  ZSTD_decompressStream(context: number, output: number, input: number): number;
}

let libzstd: Libzstd | undefined;

/**
 * zstddec's own wrapper must be awaited, which a body in mid-packet cannot do, and it passes over libzstd's errors. So
 * the module is taken from the text that it is embedded in. That is why package.json names one exact version.
 */
function loadLibzstd(): Libzstd {
  const text = readFileSync(createRequire(import.meta.url).resolve("zstddec/stream"), "latin1");
  const [base64] = /AGFzbQ[\w+/=]+/.exec(text) ?? [""];
  const module = new WebAssembly.Module(Buffer.from(base64, "base64"));
  return new WebAssembly.Instance(module, { env: { emscripten_notify_memory_growth() {} } })
    .exports as unknown as Libzstd;
}

/** From zstd_errors.h. */
const ErrorCode = { unknownPrefix: 10, windowTooLarge: 16, wrongChecksum: 22, wrongDictionary: 32 } as const;

/** Anything lower is no error, but the size of a huge skippable frame. */
const LOWEST_ERROR = -120;

function errorOf(code: number): Error {
  if (code === ErrorCode.windowTooLarge) return new UnsupportedFrame("needs a window of over 128 MiB");
  if (code === ErrorCode.wrongDictionary) return new UnsupportedFrame("needs a dictionary");
  if (code === ErrorCode.wrongChecksum) return new Error("a checksum is wrong");
  return new Error(code === ErrorCode.unknownPrefix ? "a frame has no known magic number" : `libzstd's error ${code}`);
}

const MAX_BLOCK = 1 << 17;
const BLOCK_HEADER = 3;

/**
 * One allocation holds libzstd's two buffer structures, each of a pointer, a size and a position, and then the buffers:
 *
 *     | input: 3 words | output: 3 words | input bytes: MAX_BLOCK | output bytes: MAX_BLOCK |
 */
const Layout = { input: 0, output: 12, inputBytes: 24, outputBytes: 24 + MAX_BLOCK, size: 24 + 2 * MAX_BLOCK } as const;
const Word = { inputPosition: 2, outputPosition: 5 } as const;

export class ZstdDecoder implements FrameDecoder {
  readonly #library: Libzstd;
  readonly #context: number;
  readonly #buffers: number;
  /** What libzstd last returned. */
  #wanted = 0;

  constructor() {
    libzstd ??= loadLibzstd();
    this.#library = libzstd;
    this.#context = libzstd.ZSTD_createDCtx();
    this.#buffers = libzstd.malloc(Layout.size);
    if (this.#context === 0 || this.#buffers === 0) throw new RangeError("libzstd is out of memory");
  }

  get isWhole(): boolean {
    return this.#wanted === 0;
  }

  *write(chunk: Uint8Array): Iterable<Uint8Array> {
    const { memory, ZSTD_decompressStream } = this.#library;
    const base = this.#buffers;
    for (let at = 0; at < chunk.length; ) {
      // A call that fails gives no output, so it gets one block at most, without the next header that it asks for too.
      const step = this.#wanted > BLOCK_HEADER ? this.#wanted - BLOCK_HEADER : this.#wanted || 1;
      const input = chunk.subarray(at, at + Math.min(step, MAX_BLOCK));
      const structures = [base + Layout.inputBytes, input.length, 0, base + Layout.outputBytes, MAX_BLOCK, 0];
      new Uint8Array(memory.buffer).set(input, base + Layout.inputBytes);
      new Uint32Array(memory.buffer, base).set(structures);
      const result = ZSTD_decompressStream(this.#context, base + Layout.output, base + Layout.input);
      this.#wanted = result >>> 0;
      if (result < 0 && result >= LOWEST_ERROR) throw errorOf(-result);
      // The call may have grown the memory, which detaches its earlier views.
      const words = new Uint32Array(memory.buffer, base);
      at += words[Word.inputPosition];
      const length = words[Word.outputPosition];
      if (length > 0) yield new Uint8Array(memory.buffer, base + Layout.outputBytes, length).slice();
    }
  }

  close(): void {
    this.#library.ZSTD_freeDCtx(this.#context);
    this.#library.free(this.#buffers);
  }
}
