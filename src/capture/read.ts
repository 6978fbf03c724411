/** Runs a whole capture through the reader and the analyser. */
import { type AnalyserOptions, TrafficAnalyser, type TrafficTotals } from "./analyser.js";
import { CaptureError } from "./error.js";
import type { TrafficListener } from "./events.js";
import { DamagedCapture } from "./file/format.js";
import { CaptureReader } from "./file/reader.js";
import { type CaptureSource, chunksOf, gunzipped } from "./file/source.js";

export interface CaptureOptions extends AnalyserOptions {
  /** Called after each chunk with the bytes of input read so far. Reading waits for a promise that it returns. */
  onProgress?(bytesRead: number): void | Promise<void>;
}

export interface CaptureSummary extends TrafficTotals {
  /** Damage that ended the reading early, such as a file cut off in mid-packet. Without the file's name. */
  warnings: string[];
}

/**
 * Reads a pcap or pcapng capture, gzipped or not.
 * Rejects with `CaptureError` if it is missing, unreadable or not a capture.
 */
export async function readCapture(
  source: CaptureSource,
  listener: TrafficListener,
  options: CaptureOptions = {},
): Promise<CaptureSummary> {
  const analyser = new TrafficAnalyser(listener, options);
  const reader = new CaptureReader((record) => analyser.add(record), analyser.limits.recordBytes);
  const warnings: string[] = [];
  try {
    for await (const chunk of gunzipped(withProgress(chunksOf(source), options))) reader.write(chunk);
    reader.end();
  } catch (error) {
    if (!(error instanceof DamagedCapture)) throw error;
    if (!reader.isCapture) throw new CaptureError(error.message);
    warnings.push(`reading stopped after packet ${analyser.totals().packets}: ${error.message}`);
  }
  analyser.end();
  return { ...analyser.totals(), warnings };
}

async function* withProgress(chunks: AsyncIterable<Uint8Array>, options: CaptureOptions): AsyncIterable<Uint8Array> {
  let bytesRead = 0;
  for await (const chunk of chunks) {
    yield chunk;
    bytesRead += chunk.length;
    await options.onProgress?.(bytesRead);
  }
}
