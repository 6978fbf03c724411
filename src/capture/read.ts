/** Runs a whole capture through a feed. */
import type { TrafficListener } from "./events.js";
import { CaptureFeed, type CaptureSummary, type FeedOptions } from "./feed.js";
import { describeDamage } from "./file/format.js";
import { type CaptureSource, captureChunks, type OnProgress } from "./file/source.js";
import { openSpareHeap } from "./spare-heap.js";

export interface CaptureOptions extends FeedOptions {
  /** Called after each chunk. */
  onProgress?: OnProgress;
}

/**
 * Gives `write` the capture's bytes, decompressed, for as long as it returns true. A chunk holds only until then.
 * Resolves to the `cutShort` of `CaptureFeed.end`.
 */
export async function pump(
  source: CaptureSource,
  write: (chunk: Uint8Array) => boolean | Promise<boolean>,
  onProgress?: OnProgress,
): Promise<string | undefined> {
  try {
    for await (const chunk of captureChunks(source, onProgress)) if (!(await write(chunk))) break;
    return undefined;
  } catch (error) {
    return describeDamage(error);
  }
}

/**
 * Reads a pcap or pcapng capture, compressed or not.
 * Rejects with `CaptureError` if it is missing, unreadable or not a capture.
 */
export async function readCapture(
  source: CaptureSource,
  listener: TrafficListener,
  options: CaptureOptions,
): Promise<CaptureSummary> {
  const heap = openSpareHeap();
  try {
    const feed = new CaptureFeed(heap, listener, options);
    return feed.end(await pump(source, (chunk) => feed.write(chunk), options.onProgress));
  } finally {
    heap.close();
  }
}
