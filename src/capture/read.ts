/** Runs a whole capture through the reader and the analyser. */
import { type AnalyserOptions, TrafficAnalyser, type TrafficTotals } from "./analyser.js";
import { CaptureError } from "./error.js";
import type { TrafficListener } from "./events.js";
import { DamagedCapture } from "./file/format.js";
import { CaptureReader } from "./file/reader.js";
import { type CaptureSource, captureChunks, type OnProgress } from "./file/source.js";

export interface CaptureOptions extends AnalyserOptions {
  /** Called after each chunk. */
  onProgress?: OnProgress;
}

export interface CaptureSummary extends TrafficTotals {
  /** Damage that ended the reading early, such as a file cut off in mid-packet. Without the file's name. */
  warnings: string[];
}

/**
 * Chunks come from other threads. Copying a piece brings it into this core's cache far sooner than a miss at each record
 * would, and out of shared memory, from which unaligned copies are slow.
 */
const STAGE_BYTES = 1 << 17;

/** Takes the bytes of one pcap or pcapng file. Its methods throw `CaptureError` if that is not what they are. */
export class CaptureFeed {
  readonly analyser: TrafficAnalyser;
  private readonly reader: CaptureReader;
  private readonly stage = new Uint8Array(STAGE_BYTES);
  private damage: string | undefined;

  constructor(listener: TrafficListener, options?: AnalyserOptions) {
    const analyser = new TrafficAnalyser(listener, options);
    this.analyser = analyser;
    this.reader = new CaptureReader((record) => analyser.add(record), analyser.limits.recordBytes);
  }

  /** Returns false once the file has proved damaged. Further chunks are then ignored. */
  write(chunk: Uint8Array): boolean {
    this.damage ??= damageOf(() => this.readStaged(chunk));
    return this.damage === undefined;
  }

  private readStaged(chunk: Uint8Array): void {
    const { stage } = this;
    for (let at = 0; at < chunk.length; at += STAGE_BYTES) {
      const piece = chunk.subarray(at, at + STAGE_BYTES);
      stage.set(piece);
      this.reader.write(piece.length === STAGE_BYTES ? stage : stage.subarray(0, piece.length));
    }
  }

  /** Ends every flow. `cutShort` is why the bytes stopped early, if they did. */
  end(cutShort?: string): CaptureSummary {
    const damage = this.damage ?? cutShort ?? damageOf(() => this.reader.end());
    if (damage !== undefined && !this.reader.isCapture) throw new CaptureError(damage);
    this.analyser.end();
    const totals = this.analyser.totals();
    const warnings = damage === undefined ? [] : [`reading stopped after packet ${totals.packets}: ${damage}`];
    return { ...totals, warnings };
  }
}

function damageOf(action: () => void): string | undefined {
  try {
    action();
    return undefined;
  } catch (error) {
    return describeDamage(error);
  }
}

function describeDamage(error: unknown): string {
  if (error instanceof DamagedCapture) return error.message;
  throw error;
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
  options: CaptureOptions = {},
): Promise<CaptureSummary> {
  const feed = new CaptureFeed(listener, options);
  return feed.end(await pump(source, (chunk) => feed.write(chunk), options.onProgress));
}
