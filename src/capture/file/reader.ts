/** Turns a capture file, pushed in chunks of any size, into records, for those who want no more than that. */
import { Module } from "../../memory/module.js";
import { openSpareHeap } from "../spare-heap.js";
import { BASE64 } from "./binary.generated.js";
import type { RecordSink } from "./format.js";
import { FileInput } from "./input.js";
import { Found } from "./records.generated.js";

const FRAME_FINDER = new Module<{ nextFrame(input: number): Found }>(BASE64);

export class CaptureReader {
  readonly #heap = openSpareHeap();
  readonly #input: FileInput;

  constructor(sink: RecordSink, recordLimit: number) {
    const { nextFrame } = this.#heap.instantiate(FRAME_FINDER);
    const bytes = this.#heap.memory.u8;
    this.#input = new FileInput(this.#heap, recordLimit, (input) => {
      const found = nextFrame(input);
      const { linkType, seconds, nanoseconds, start, end } = this.#input.frame;
      if (found === Found.Frame) sink({ linkType, seconds, nanoseconds, bytes, start, end });
      return found;
    });
  }

  /** Whether the file has begun as a capture does. */
  get isCapture(): boolean {
    return this.#input.isCapture;
  }

  /** Throws `CaptureError` if the file is no capture, and `DamagedCapture` where it stops being one. */
  write(chunk: Uint8Array): void {
    this.#input.write(chunk);
  }

  /** Throws as `write` does if the file is not whole. */
  end(): void {
    this.#input.end();
  }

  /** Frees its memory. It may not be used afterwards. */
  close(): void {
    this.#heap.close();
  }
}
