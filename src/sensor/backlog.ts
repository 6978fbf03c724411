// Tells when a capture tool has handed over all that it had captured by some moment. Whatever is still in the kernel's
// buffer when the tool ends is lost, and counted nowhere.
import type { Readable } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { CaptureReader, DEFAULT_LIMITS } from "../capture/index.js";

const LOOK_MS = 250;

export class Backlog {
  /** The stamp of the last packet, in milliseconds. */
  #latest = 0;
  #chunks = 0;

  constructor(private readonly output: Readable) {
    const reader = new CaptureReader(({ seconds, nanoseconds }) => {
      this.#latest = seconds * 1e3 + nanoseconds / 1e6;
    }, DEFAULT_LIMITS.recordBytes);
    output.once("close", () => reader.close());
    output.on("data", (chunk: Uint8Array) => {
      this.#chunks++;
      try {
        reader.write(chunk);
      } catch {
        // The sensor meets the same damage, and reports it.
        this.#latest = Number.POSITIVE_INFINITY;
      }
    });
  }

  /** Resolves when a later packet has come; or else, after the `latencyMs` of the last one, when no more are coming. */
  async cleared(latencyMs: number): Promise<void> {
    const [moment, started] = [Date.now(), performance.now()];
    while (this.#latest <= moment && this.output.readable) {
      const [chunks, wasPaused, isDue] = [
        this.#chunks,
        this.output.isPaused(),
        performance.now() - started > latencyMs,
      ];
      await sleep(LOOK_MS, undefined, { ref: false });
      if (isDue && !wasPaused && this.#chunks === chunks) return;
    }
  }
}
