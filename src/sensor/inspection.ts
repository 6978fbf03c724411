// The shards of one endless capture. Bytes, ticks and revisions reach them one at a time, and all in the same order.
import { PARTITIONS } from "../capture/index.js";
import type { Revision } from "../detect/image/revision.js";
import type { Alert, ScanSummary } from "../scan/index.js";
import { Merger } from "../scan/merge.js";
import type { Rulebook } from "../scan/rulebook.js";
import { type Batch, Shard } from "../scan/shard.js";
import { WorkerPool } from "../scan/worker-pool.js";

export class Inspection {
  readonly #pool: WorkerPool | undefined;
  readonly #own: Shard;
  readonly #merger: Merger;
  /** The one that the batches now on their way are numbered by. */
  #rulebook: Rulebook;
  #turn: Promise<unknown> = Promise.resolve();

  /** Resolves when every shard has built its tables. */
  static async start(rulebook: Rulebook, threads: number, onAlert: (alert: Alert) => void): Promise<Inspection> {
    const inspection = new Inspection(rulebook, threads, onAlert);
    await inspection.tick(0).catch((error) => {
      inspection.close();
      throw error;
    });
    return inspection;
  }

  private constructor(rulebook: Rulebook, threads: number, onAlert: (alert: Alert) => void) {
    const count = Math.min(threads, PARTITIONS);
    this.#rulebook = rulebook;
    this.#merger = new Merger(count, onAlert);
    this.#pool = count > 1 ? new WorkerPool(count).load(rulebook.pack(true)) : undefined;
    this.#pool?.begin((shard, batch) => this.#merger.add(shard, batch, this.#rulebook));
    this.#own = new Shard(rulebook, { index: 0, count });
  }

  /** As of the last tick. */
  get summary(): ScanSummary {
    return this.#merger.summary();
  }

  /** The capture has proved damaged. */
  get isStopped(): boolean {
    return this.#own.isStopped;
  }

  write(chunk: Uint8Array): Promise<void> {
    return this.#inTurn(async () => {
      await this.#pool?.write(chunk);
      await this.#onOwnShard(() => this.#own.write(chunk));
    });
  }

  tick(seconds: number): Promise<void> {
    return this.#inTurn(() =>
      Promise.all([this.#pool?.ask({ kind: "tick", seconds }), this.#onOwnShard(() => this.#own.tick(seconds))]),
    );
  }

  /** Resolves to the milliseconds for which no bytes could be taken. */
  async revise(revision: Revision): Promise<number> {
    let started = 0;
    await this.#inTurn(async () => {
      started = performance.now();
      const others = this.#pool?.ask({ kind: "revise", revision });
      await Promise.all([others, this.#onOwnShard(() => this.#own.revise(revision))]);
      this.#rulebook = this.#own.rulebook;
    });
    return performance.now() - started;
  }

  end(cutShort: string | undefined): Promise<void> {
    return this.#inTurn(() =>
      Promise.all([this.#pool?.end(cutShort), this.#onOwnShard(() => this.#own.end(cutShort))]),
    );
  }

  close(): void {
    void this.#pool?.close();
    this.#own.close();
  }

  /** Asynchronous, so that what it throws is settled together with the pool's answer. */
  async #onOwnShard(action: () => Batch): Promise<void> {
    this.#merger.add(0, action(), this.#rulebook);
  }

  /** After a failure, every later turn fails alike. */
  async #inTurn(action: () => Promise<unknown>): Promise<void> {
    this.#turn = this.#turn.then(action);
    await this.#turn;
  }
}
