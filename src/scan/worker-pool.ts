// The worker threads that run shards 1 and up. They read a plain file themselves, and get other captures through a ring
// of shared memory. Its slots bound how far the slowest can fall behind, and so how many candidates wait for it.
import { Worker } from "node:worker_threads";
import { CHUNK_BYTES, type Share } from "../capture/index.js";
import type { Revision } from "../detect/image/revision.js";
import type { FileRange } from "./plain-file.js";
import type { PackedRulebook, Rulebook } from "./rulebook.js";
import type { Batch } from "./shard.js";

export interface Assignment {
  share: Share;
  ring: Uint8Array;
}

/** These follow the packed rules. A worker answers each with a batch. After an "end", the next chunk starts another capture. */
export type Order =
  | { kind: "chunk"; start: number; end: number }
  | { kind: "read"; range: FileRange }
  | { kind: "tick"; seconds: number }
  | { kind: "revise"; revision: Revision }
  | { kind: "end"; cutShort: string | undefined };

const SLOTS = 24;

export class WorkerPool {
  readonly #ring = new Uint8Array(new SharedArrayBuffer(SLOTS * CHUNK_BYTES));
  readonly #workers: Worker[];
  /** By worker. */
  readonly #answered: number[];
  #ordered = 0;
  #failure: { error: unknown } | undefined;
  #onBatch = (_shard: number, _batch: Batch): void => {};
  #wake = (): void => {};

  /** The workers load their code while the caller compiles the rules, which `load` then sends them. */
  constructor(readonly shards: number) {
    this.#answered = new Array(shards - 1).fill(0);
    this.#workers = this.#answered.map((_, at) => {
      const workerData: Assignment = { share: { index: at + 1, count: shards }, ring: this.#ring };
      return new Worker(new URL("./worker.js", import.meta.url), { workerData, execArgv: [] })
        .on("message", (batch: Batch) => this.#receive(at, batch))
        .on("error", (error) => this.#fail(error))
        .on("exit", (code) => this.#fail(new Error(`a scanning thread exited with code ${code}`)));
    });
    this.pause();
  }

  load(rules: PackedRulebook): this {
    for (const worker of this.#workers) worker.postMessage(rules);
    return this;
  }

  /** What `onBatch` throws rejects the next `write` or `end`. */
  begin(onBatch: (shard: number, batch: Batch) => void): void {
    this.#onBatch = onBatch;
    for (const worker of this.#workers) worker.ref();
  }

  async write(chunk: Uint8Array): Promise<void> {
    await this.#waitUntilOwed(SLOTS - 1);
    const start = (this.#ordered % SLOTS) * CHUNK_BYTES;
    this.#ring.set(chunk, start);
    this.#order({ kind: "chunk", start, end: start + chunk.length });
  }

  async read(range: FileRange): Promise<void> {
    await this.#waitUntilOwed(SLOTS - 1);
    this.#order({ kind: "read", range });
  }

  end(cutShort: string | undefined): Promise<void> {
    return this.ask({ kind: "end", cutShort });
  }

  /** Resolves when the batches of this order, and of all before it, are in. */
  ask(order: Exclude<Order, { kind: "chunk" | "read" }>): Promise<void> {
    this.#order(order);
    return this.#waitUntilOwed(0);
  }

  /** Until the next `begin`, the workers do not keep the process alive. */
  pause(): void {
    this.#onBatch = () => {};
    for (const worker of this.#workers) worker.unref();
  }

  /** Resolves when no worker is left to read a file. */
  async close(): Promise<void> {
    this.pause();
    await Promise.all(this.#workers.map((worker) => worker.terminate()));
  }

  #order(order: Order): void {
    this.#ordered++;
    for (const worker of this.#workers) worker.postMessage(order);
  }

  #receive(worker: number, batch: Batch): void {
    this.#answered[worker]++;
    try {
      if (!this.#failure) this.#onBatch(worker + 1, batch);
    } catch (error) {
      this.#fail(error);
    }
    this.#wake();
  }

  #fail(error: unknown): void {
    this.#failure ??= { error };
    this.#wake();
  }

  async #waitUntilOwed(answers: number): Promise<void> {
    while (!this.#failure && this.#ordered - Math.min(...this.#answered) > answers) {
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
      });
    }
    if (this.#failure) throw this.#failure.error;
  }
}

const IDLE_MS = 10_000;
/** A worker has to load the parsers, and V8 to optimise them afresh. On two cores that is repaid by about this much. */
export const WORTH_THREADS = 256 << 20;

/** The pools of one rule set. One is kept for a while after its scan, with its rules loaded and its code compiled. */
export class WorkerPools {
  /** Read since a pool was last let go. Many small captures are worth threads too. */
  bytesRead = 0;
  #idle: WorkerPool | undefined;
  #timer: NodeJS.Timeout | undefined;

  constructor(readonly rulebook: Rulebook) {}

  areWorthIt(bytesToCome: number): boolean {
    return this.#idle !== undefined || this.bytesRead + bytesToCome >= WORTH_THREADS;
  }

  acquire(shards: number): WorkerPool {
    const pool = this.#idle;
    if (pool?.shards !== shards) return new WorkerPool(shards).load(this.rulebook.pack());
    this.#idle = undefined;
    clearTimeout(this.#timer);
    return pool;
  }

  release(pool: WorkerPool): void {
    this.#closeIdle();
    pool.pause();
    this.#idle = pool;
    this.#timer = setTimeout(() => this.#closeIdle(), IDLE_MS).unref();
  }

  #closeIdle(): void {
    clearTimeout(this.#timer);
    void this.#idle?.close();
    this.#idle = undefined;
    this.bytesRead = 0;
  }
}
