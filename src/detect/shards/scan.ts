// Scans one capture on this machine. The calling thread reads, runs shard 0 and merges; a crew runs the other shards.
import { type CaptureSource, knownSize, type OnProgress, pump } from "../../capture/index.js";
import type { Alert } from "../alert.js";
import type { ScanSummary } from "../index.js";
import type { Rulebook } from "../rulebook.js";
import type { Crew, Crews } from "./crew.js";
import { Merger } from "./merge.js";
import { Shard } from "./shard.js";

/** One thread is through this many bytes in about the time that another takes to load the rules and warm up. */
export const WORTH_THREADS = 32 << 20;

export class Scan {
  readonly #merger: Merger;
  #shard: Shard;
  #crew: Crew | undefined;
  /**
   * A stream's size shows only as it is read, and flows cannot move between threads. So it starts on one thread, and
   * if it proves large, the shards start over from these copies of its first chunks.
   */
  readonly #kept: Uint8Array[] = [];
  #bytesRead = 0;

  constructor(
    private readonly rulebook: Rulebook,
    private readonly crews: Crews,
    private readonly shards: number,
    onAlert: (alert: Alert) => void,
  ) {
    this.#merger = new Merger(1, onAlert);
    this.#shard = new Shard(rulebook);
  }

  async run(source: CaptureSource, onProgress?: OnProgress): Promise<ScanSummary> {
    const { crews, shards } = this;
    try {
      if (shards > 1 && ((await knownSize(source)) >= WORTH_THREADS || crews.hasResting(shards))) await this.#divide();
      const cutShort = await pump(source, (chunk) => this.#read(chunk), onProgress);
      await Promise.all([this.#crew?.end(cutShort), this.#endOwnShard(cutShort)]);
    } catch (error) {
      this.#crew?.dismiss();
      throw error;
    }
    if (this.#crew) crews.rest(this.#crew);
    return this.#merger.summary();
  }

  async #read(chunk: Uint8Array): Promise<boolean> {
    this.#bytesRead += chunk.length;
    if (this.shards > 1 && !this.#crew) {
      if (this.#bytesRead < WORTH_THREADS) this.#kept.push(new Uint8Array(chunk));
      else await this.#divide();
    }
    await this.#write(chunk);
    return !this.#shard.isStopped;
  }

  async #write(chunk: Uint8Array): Promise<void> {
    await this.#crew?.write(chunk);
    this.#merger.add(0, this.#shard.write(chunk), this.rulebook);
  }

  async #divide(): Promise<void> {
    const { rulebook, shards } = this;
    this.#crew = this.crews.hire(shards);
    this.#crew.begin((shard, batch) => this.#merger.add(shard, batch, rulebook));
    this.#merger.divide(shards);
    this.#shard = new Shard(rulebook, { index: 0, count: shards });
    for (const chunk of this.#kept.splice(0)) await this.#write(chunk);
  }

  async #endOwnShard(cutShort: string | undefined): Promise<void> {
    this.#merger.add(0, this.#shard.end(cutShort), this.rulebook);
  }
}
