/**
 * Capture file -> packets -> flows -> protocol buffers. `readCapture` runs the whole chain; events.ts says what comes
 * out of it.
 */
import type { TrafficListener } from "./events.js";
import type { Limits } from "./limits.js";

export { Address } from "./address.js";
export { CaptureError } from "./error.js";
export * from "./events.js";
export { DEFAULT_LIMITS, type Limits } from "./limits.js";
export * from "./messages.js";
export { Span } from "./span.js";

export interface CaptureOptions {
  limits?: Partial<Limits>;
  /** Called after each chunk with the bytes of input read so far. Reading waits for a promise that it returns. */
  onProgress?(bytesRead: number): void | Promise<void>;
}

export interface CaptureSummary {
  packets: number;
  /** Captured bytes of those packets. */
  bytes: number;
  flows: number;
  /** A count for each reason anything went uninspected, such as "packets of link type 127 (802.11 radiotap)". */
  skipped: Record<string, number>;
  /** Damage that ended the reading early, such as a file cut off in mid-packet. Without the file's name. */
  warnings: string[];
}

/**
 * Reads a pcap or pcapng capture, gzipped or not, from a path, from memory or from a stream such as standard input.
 * Rejects with `CaptureError` if it is missing, unreadable or not a capture.
 */
export declare function readCapture(
  source: string | Uint8Array | AsyncIterable<Uint8Array>,
  listener: TrafficListener,
  options?: CaptureOptions,
): Promise<CaptureSummary>;
