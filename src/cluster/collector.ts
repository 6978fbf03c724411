// Merges the results of one capture. They come from any number of attempts at each shard, which all start at its beginning.
import { CaptureError } from "../capture/index.js";
import type { Alert, ScanSummary } from "../scan/index.js";
import { Merger } from "../scan/merge.js";
import type { Rulebook } from "../scan/rulebook.js";
import type { Outcome } from "./job-store.js";

export class Collector {
  readonly #merger: Merger;
  readonly #shards: { step: number; bytes: number; hasEnded: boolean }[];
  #release: string | undefined;

  constructor(
    private readonly rulebook: Rulebook,
    shards: number,
    onAlert: (alert: Alert) => void,
  ) {
    this.#merger = new Merger(shards, onAlert);
    this.#shards = Array.from({ length: shards }, () => ({ step: 0, bytes: 0, hasEnded: false }));
  }

  get isComplete(): boolean {
    return this.#shards.every(({ hasEnded }) => hasEnded);
  }

  /** The mean over the shards. */
  get bytesRead(): number {
    return Math.round(this.#shards.reduce((sum, { bytes }) => sum + bytes, 0) / this.#shards.length);
  }

  /** Throws `CaptureError` for a failure, and for a result that would make the alerts wrong. */
  add(outcome: Outcome): void {
    if (outcome.kind === "failure") throw new CaptureError(outcome.reason);
    const { release, after, bytes, batch } = outcome;
    const shard = this.#shards[outcome.shard];
    if (!shard || batch.candidates.some(({ rule }) => rule >= this.rulebook.rules.length)) {
      throw unfinished("a worker's result names a shard or a rule that the job does not have");
    }
    if (after > shard.step) throw unfinished("some of its results have expired or been lost on the server");
    this.#release ??= release;
    // Releases need not count steps alike.
    if (release !== this.#release) throw unfinished(`workers of fyke ${this.#release} and ${release} have shared it`);

    shard.step = Math.max(shard.step, batch.step);
    shard.bytes = Math.max(shard.bytes, bytes);
    shard.hasEnded ||= batch.totals !== undefined;
    this.#merger.add(outcome.shard, batch, this.rulebook);
  }

  soFar(): ScanSummary | undefined {
    return this.#merger.soFar();
  }

  summary(): ScanSummary {
    return this.#merger.summary();
  }
}

export const unfinished = (cause: string): CaptureError => new CaptureError(`not scanned to its end: ${cause}`);
