// Scans one capture on this machine. The calling thread reads, runs shard 0 and merges; a crew runs the other shards.
import { type CaptureSource, knownSize, type OnProgress, PARTITIONS, pump, storedChunks } from "../capture/index.js";
import type { Alert } from "./alert.js";
import type { ScanSummary } from "./index.js";
import { Merger } from "./merge.js";
import type { Rulebook } from "./rulebook.js";
import { Shard } from "./shard.js";
import { unlessAborted } from "./unless-aborted.js";
import type { Crew, Crews } from "./worker-pool.js";

/** A stream that passes this length is taken to be large. */
export const LONG_STREAM = 64 << 20;

export class Scan {
  readonly #rulebook: Rulebook;
  readonly #shards: number;
  readonly #merger: Merger;
  #own: Shard | undefined;
  #crew: Crew | undefined;
  /**
   * A stream's size shows only as it is read, and flows cannot move between threads. So it starts on one thread, and
   * if it proves large, the shards start over from these copies of its first chunks.
   */
  #kept: Uint8Array[] | undefined;
  #keptBytes = 0;

  constructor(
    private readonly crews: Crews,
    threads: number,
    onAlert: (alert: Alert) => void,
  ) {
    if (!Number.isInteger(threads) || threads < 1) {
      throw new RangeError(`threads must be a whole number, 1 or more, not ${threads}`);
    }
    this.#rulebook = crews.rulebook;
    this.#shards = Math.min(threads, PARTITIONS);
    this.#merger = new Merger(1, onAlert);
  }

  /** Once `signal` is aborted no more is read, and the flows end as they would with the capture. */
  async run(source: CaptureSource, onProgress?: OnProgress, signal?: AbortSignal): Promise<ScanSummary> {
    try {
      if (this.#shards > 1) await this.#plan(await knownSize(source));
      const write = async (chunk: Uint8Array): Promise<boolean> => (await this.#read(chunk)) && !signal?.aborted;
      const damage = await pump(signal ? until(signal, source) : source, write, onProgress);
      const cutShort = signal?.aborted ? "the scan was cut short" : damage;
      await Promise.all([this.#crew?.end(cutShort), this.#endOwnShard(cutShort)]);
    } catch (error) {
      this.#crew?.dismiss();
      throw error;
    }
    if (this.#crew) this.crews.rest(this.#crew);
    return this.#merger.summary();
  }

  get #shard(): Shard {
    this.#own ??= new Shard(this.#rulebook, { index: 0, count: this.#crew?.shards ?? 1 });
    return this.#own;
  }

  async #plan(size: number | undefined): Promise<void> {
    if (this.crews.areWorthIt(size ?? 0)) await this.#divide();
    else if (size === undefined) this.#kept = [];
  }

  async #read(chunk: Uint8Array): Promise<boolean> {
    this.crews.bytesRead += chunk.length;
    if (this.#kept) {
      this.#keptBytes += chunk.length;
      if (this.#keptBytes > LONG_STREAM) await this.#divide();
      else this.#kept.push(new Uint8Array(chunk));
    }
    await this.#write(chunk);
    return !this.#shard.isStopped;
  }

  async #write(chunk: Uint8Array): Promise<void> {
    await this.#crew?.write(chunk);
    this.#merger.add(0, this.#shard.write(chunk), this.#rulebook);
  }

  async #divide(): Promise<void> {
    this.#crew = this.crews.hire(this.#shards);
    this.#crew.begin((shard, batch) => this.#merger.add(shard, batch, this.#rulebook));
    this.#merger.divide(this.#shards);
    this.#own = undefined;
    for (const chunk of this.#kept ?? []) await this.#write(chunk);
    this.#kept = undefined;
  }

  async #endOwnShard(cutShort: string | undefined): Promise<void> {
    this.#merger.add(0, this.#shard.end(cutShort), this.#rulebook);
  }
}

/** Ends with the signal, even while a pipe has nothing to give. */
async function* until(signal: AbortSignal, source: CaptureSource): AsyncIterable<Uint8Array> {
  const chunks = storedChunks(source)[Symbol.asyncIterator]();
  try {
    for (;;) {
      const next = await unlessAborted(chunks.next(), signal);
      if (!next || next.done) return;
      yield next.value;
    }
  } finally {
    // Not awaited, since it waits for any read that is under way.
    chunks.return?.().catch(() => {});
  }
}
