// Scans one capture on this machine. The calling thread reads, runs shard 0 and merges; a pool runs the other shards.

import type { FileHandle } from "node:fs/promises";
import { setImmediate as nextTurn } from "node:timers/promises";
import { CHUNK_BYTES } from "../capture/file/source.js";
import { type CaptureSource, knownSize, type OnProgress, PARTITIONS, pump, storedChunks } from "../capture/index.js";
import type { Alert } from "./alert.js";
import { Merger } from "./merge.js";
import { openFile } from "./plain-file.js";
import type { Rulebook } from "./rulebook.js";
import { Shard } from "./shard.js";
import type { ScanSummary } from "./types.js";
import { unlessAborted } from "./unless-aborted.js";
import type { WorkerPool, WorkerPools } from "./worker-pool.js";

/** A stream that passes this length is taken to be large. */
export const LONG_STREAM = 64 << 20;

export class Scan {
  readonly #rulebook: Rulebook;
  readonly #shards: number;
  readonly #merger: Merger;
  #own: Shard | undefined;
  #pool: WorkerPool | undefined;
  /**
   * A stream's size shows only as it is read, and flows cannot move between threads. So it starts on one thread, and
   * if it proves large, the shards start over from these copies of its first chunks.
   */
  #kept: Uint8Array[] | undefined;
  #keptBytes = 0;

  constructor(
    private readonly pools: WorkerPools,
    threads: number,
    onAlert: (alert: Alert) => void,
  ) {
    if (!Number.isInteger(threads) || threads < 1) {
      throw new RangeError(`threads must be a whole number, 1 or more, not ${threads}`);
    }
    this.#rulebook = pools.rulebook;
    this.#shards = Math.min(threads, PARTITIONS);
    this.#merger = new Merger(1, onAlert);
  }

  /** Once `signal` is aborted no more is read, and the flows end as they would with the capture. */
  async run(source: CaptureSource, onProgress?: OnProgress, signal?: AbortSignal): Promise<ScanSummary> {
    let file: FileHandle | undefined;
    try {
      const size = await knownSize(source);
      if (this.#shards > 1) await this.#plan(size);
      let damage: string | undefined;
      if (typeof source === "string" && size !== undefined) {
        file = await openFile(source);
        await this.#readFile(file.fd, onProgress, signal);
      } else {
        const write = async (chunk: Uint8Array): Promise<boolean> => (await this.#read(chunk)) && !signal?.aborted;
        damage = await pump(signal ? until(signal, source) : source, write, onProgress);
      }
      const cutShort = signal?.aborted ? "the scan was cut short" : damage;
      await Promise.all([this.#pool?.end(cutShort), this.#endOwnShard(cutShort)]);
    } catch (error) {
      this.#own?.close();
      await this.#pool?.close();
      throw error;
    } finally {
      await file?.close();
    }
    if (this.#pool) this.pools.release(this.#pool);
    return this.#merger.summary();
  }

  get #shard(): Shard {
    this.#own ??= new Shard(this.#rulebook, { index: 0, count: this.#pool?.shards ?? 1 });
    return this.#own;
  }

  async #plan(size: number | undefined): Promise<void> {
    if (this.pools.areWorthIt(size ?? 0)) return this.#divide();
    this.#rulebook.prepareForThreads();
    if (size === undefined) this.#kept = [];
  }

  /** The workers read what this thread has read, so all see the same bytes of a file that grows. */
  async #readFile(descriptor: number, onProgress?: OnProgress, signal?: AbortSignal): Promise<void> {
    for (let start = 0; !signal?.aborted; start += CHUNK_BYTES) {
      const { batch, end } = this.#shard.read({ descriptor, start, end: start + CHUNK_BYTES });
      this.pools.bytesRead += end - start;
      await this.#pool?.read({ descriptor, start, end });
      this.#merger.add(0, batch, this.#rulebook);
      if (end > start) await onProgress?.(end);
      if (end < start + CHUNK_BYTES) return;
      // Signals and the workers' batches come only between turns of the event loop.
      await nextTurn();
    }
  }

  async #read(chunk: Uint8Array): Promise<boolean> {
    this.pools.bytesRead += chunk.length;
    if (this.#kept) {
      this.#keptBytes += chunk.length;
      if (this.#keptBytes > LONG_STREAM) await this.#divide();
      else this.#kept.push(new Uint8Array(chunk));
    }
    await this.#write(chunk);
    return !this.#shard.isStopped;
  }

  async #write(chunk: Uint8Array): Promise<void> {
    await this.#pool?.write(chunk);
    this.#merger.add(0, this.#shard.write(chunk), this.#rulebook);
  }

  async #divide(): Promise<void> {
    this.#pool = this.pools.acquire(this.#shards);
    this.#pool.begin((shard, batch) => this.#merger.add(shard, batch, this.#rulebook));
    this.#merger.divide(this.#shards);
    this.#own?.close();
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
