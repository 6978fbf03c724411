// The worker threads that run shards 1 and up. Chunks reach them through a ring of shared memory, whose size bounds how
// far the slowest can fall behind, and so how many candidates wait for it.
import { Worker } from "node:worker_threads";
import { CHUNK_BYTES, type Share } from "../capture/index.js";
import type { Revision } from "../detect/image/revision.js";
import type { Rulebook } from "./rulebook.js";
import type { Batch } from "./shard.js";

export interface Assignment {
  share: Share;
  ring: Uint8Array;
}

/** These follow the packed rules. A worker answers each with a batch. After an "end", the next chunk starts another capture. */
export type Order =
  | { kind: "chunk"; start: number; end: number }
  | { kind: "tick"; seconds: number }
  | { kind: "revise"; revision: Revision }
  | { kind: "end"; cutShort: string | undefined };

const SLOTS = 24;

export class Crew {
  readonly #ring = new Uint8Array(new SharedArrayBuffer(SLOTS * CHUNK_BYTES));
  readonly #workers: Worker[];
  /** By worker. */
  readonly #answered: number[];
  #ordered = 0;
  #failure: { error: unknown } | undefined;
  #onBatch = (_shard: number, _batch: Batch): void => {};
  #wake = (): void => {};

  constructor(
    rulebook: Rulebook,
    readonly shards: number,
  ) {
    this.#answered = new Array(shards - 1).fill(0);
    this.#workers = this.#answered.map((_, at) => {
      const workerData: Assignment = { share: { index: at + 1, count: shards }, ring: this.#ring };
      return new Worker(new URL("./worker.js", import.meta.url), { workerData, execArgv: [] })
        .on("message", (batch: Batch) => this.#receive(at, batch))
        .on("error", (error) => this.#fail(error))
        .on("exit", (code) => this.#fail(new Error(`a scanning thread exited with code ${code}`)));
    });
    const rules = rulebook.pack();
    for (const worker of this.#workers) worker.postMessage(rules);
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

  end(cutShort: string | undefined): Promise<void> {
    return this.ask({ kind: "end", cutShort });
  }

  /** Resolves when the batches of this order, and of all before it, are in. */
  ask(order: Exclude<Order, { kind: "chunk" }>): Promise<void> {
    this.#order(order);
    return this.#waitUntilOwed(0);
  }

  /** Until the next `begin`, the workers do not keep the process alive. */
  rest(): void {
    this.#onBatch = () => {};
    for (const worker of this.#workers) worker.unref();
  }

  dismiss(): void {
    this.rest();
    for (const worker of this.#workers) void worker.terminate();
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
/** A worker has to build its tables and compile its code afresh. One thread is through about this much by then. */
export const WORTH_THREADS = 256 << 20;

/** The crews of one rule set. One is kept for a while after its scan, with its rules loaded and its code compiled. */
export class Crews {
  /** Read since a crew was last let go. Many small captures are worth threads too. */
  bytesRead = 0;
  #resting: Crew | undefined;
  #timer: NodeJS.Timeout | undefined;

  constructor(readonly rulebook: Rulebook) {}

  areWorthIt(bytesToCome: number): boolean {
    return this.#resting !== undefined || this.bytesRead + bytesToCome >= WORTH_THREADS;
  }

  hire(shards: number): Crew {
    const crew = this.#resting;
    if (crew?.shards !== shards) return new Crew(this.rulebook, shards);
    this.#resting = undefined;
    clearTimeout(this.#timer);
    return crew;
  }

  rest(crew: Crew): void {
    this.#dismiss();
    crew.rest();
    this.#resting = crew;
    this.#timer = setTimeout(() => this.#dismiss(), IDLE_MS).unref();
  }

  #dismiss(): void {
    clearTimeout(this.#timer);
    this.#resting?.dismiss();
    this.#resting = undefined;
    this.bytesRead = 0;
  }
}
