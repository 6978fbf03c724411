// A scan's side of a job. Captures are sent and queued a little ahead of the one whose results are being merged.
import { CaptureError, type CaptureSource, knownSize, type OnProgress, PARTITIONS } from "../capture/index.js";
import type { Alert, ScanSummary } from "../scan/index.js";
import type { Reporting } from "../scan/rulebook.js";
import { Collector, unfinished } from "./collector.js";
import { ClusterError } from "./error.js";
import { FORMAT, NAMES, type Task } from "./format.js";
import { type Inbox, JobStore, newJobId } from "./job-store.js";
import type { Link } from "./link.js";
import { PART_BYTES, upload } from "./parts.js";
import { Queue } from "./queue.js";
import { RollCall } from "./roll-call.js";
import { type BundledRules, type NumberedRules, numberRules } from "./rules.js";

export interface JobCapture {
  name: string;
  source: CaptureSource;
}

export interface JobOptions extends Reporting {
  /** How many workers share a large capture. By default, its share of those that are there. */
  shards?: number;
  /** Told of the upload that the merging waits for. */
  onSent(name: string, bytes: number): void;
}

/** So many captures for each worker wait on the server, which keeps the workers busy and bounds what is stored. */
const AHEAD = 3;

export class Job {
  readonly #store: JobStore;
  readonly #numbered: NumberedRules;
  readonly #rollCall: RollCall;
  /** By capture. Each resolves when the capture's tasks are in the queue. */
  readonly #sendings: Promise<void>[] = [];
  /** The numbers of the tasks, by capture and shard, until the capture is done with. */
  readonly #tasks = new Map<number, number[]>();
  #queue: Queue | undefined;
  /** Of the current capture. */
  #collector: Collector | undefined;
  #totalBytes = 0;
  #current = -1;
  #rulesSentAt: number | undefined;
  #isClosed = false;

  constructor(
    private readonly link: Link,
    private readonly rules: BundledRules,
    private readonly captures: readonly JobCapture[],
    private readonly options: JobOptions,
  ) {
    this.#store = new JobStore(link, newJobId());
    this.#numbered = numberRules(rules);
    this.#rollCall = new RollCall(link);
  }

  /** Rejects with `CaptureError` if this capture has failed, and with `ClusterError` if the whole job has. */
  async scanNext(onAlert: (alert: Alert) => void, onProgress: OnProgress): Promise<ScanSummary> {
    this.#collector = undefined;
    const queue = this.#queue ?? (await this.#begin());
    const capture = ++this.#current;
    this.#sendAhead(queue);
    const outcome = await this.#collect(queue, capture, onAlert, onProgress).catch(async (error) => {
      if (!(error instanceof CaptureError)) throw error;
      await queue.withdraw(this.#tasks.get(capture) ?? []);
      return error;
    });
    this.#tasks.delete(capture);
    await this.#store.removeCapture(capture);
    if (outcome instanceof CaptureError) throw outcome;
    return outcome;
  }

  /** What the workers have reported of the current capture. */
  soFar(): ScanSummary | undefined {
    return this.#collector?.soFar();
  }

  /** Removes the job from the server. Workers drop what they hold of it. */
  async close(): Promise<void> {
    this.#isClosed = true;
    this.#rollCall.stop();
    if (!this.#queue) return;
    if (!this.link.isUp || this.link.hasGivenUp) throw new ClusterError("the server is away");
    await this.#queue.withdraw([...this.#tasks.values()].flat());
    await this.#store.remove();
  }

  async #begin(): Promise<Queue> {
    const queue = await Queue.ensure(this.link);
    for (const { source } of this.captures) this.#totalBytes += (await knownSize(source)) ?? 0;
    await this.#rollCall.first();
    this.#queue = queue;
    await this.#store.create(queue.config);
    return queue;
  }

  #sendAhead(queue: Queue): void {
    const end = Math.min(this.captures.length, this.#current + 1 + AHEAD * this.#rollCall.workers);
    for (let capture = this.#sendings.length; capture < end; capture++) {
      // Each capture's failure is reported in its turn.
      const turn = this.#sendings[capture - 1]?.catch(() => {}) ?? Promise.resolve();
      const sending = turn.then(() => (this.#isClosed ? undefined : this.#send(queue, capture)));
      sending.catch(() => {});
      this.#sendings.push(sending);
    }
  }

  async #send(queue: Queue, capture: number): Promise<void> {
    const { name, source } = this.captures[capture];
    const bucket = this.#store.capture(capture);
    await bucket.ensure(queue.config);
    const bytes = await upload(bucket, source, (sent) => {
      if (capture === this.#current) this.options.onSent(name, sent);
    });
    await this.#sendRules(queue.lifetimeMs);

    const parts = Math.ceil(bytes / PART_BYTES);
    const count = parts > 1 ? Math.min(this.options.shards ?? (await this.#workersFor(bytes)), parts, PARTITIONS) : 1;
    const rules = { hash: this.rules.hash, numbering: this.#numbered.numbering };
    const { probing, keepsDetailsWhole } = this.options;
    const numbers: number[] = [];
    this.#tasks.set(capture, numbers);
    for (let index = 0; index < count && !this.#isClosed; index++) {
      const task: Task = { format: FORMAT, name, parts, shard: { index, count }, rules, probing, keepsDetailsWhole };
      numbers.push(await queue.add(this.#store.id, capture, task));
    }
  }

  /** Again from time to time, since a job may outlast the lifetime of its objects. */
  async #sendRules(lifetimeMs: number): Promise<void> {
    if (this.#rulesSentAt !== undefined && performance.now() - this.#rulesSentAt < lifetimeMs / 2) return;
    this.#rulesSentAt = performance.now();
    await this.#store.rules.put(NAMES.jobRules, this.rules.bundle);
  }

  /** Every shard reads the whole capture, so it is split no further than it takes to give each worker something. */
  async #workersFor(bytes: number): Promise<number> {
    return Math.ceil(((await this.#rollCall.count()) * bytes) / Math.max(this.#totalBytes, bytes));
  }

  async #collect(
    queue: Queue,
    capture: number,
    onAlert: (alert: Alert) => void,
    onProgress: OnProgress,
  ): Promise<ScanSummary> {
    await this.#sendings[capture];
    if (this.#isClosed) throw new ClusterError("the job has been closed");
    const tasks = this.#tasks.get(capture) ?? [];
    const inbox = await this.#store.inbox(capture);
    const collector = new Collector(this.#numbered.rulebook, tasks.length, onAlert);
    this.#collector = collector;
    while (!collector.isComplete) {
      const outcome = await inbox.next();
      if (outcome) collector.add(outcome);
      else await this.#checkHope(queue, tasks, inbox);
      await onProgress(collector.bytesRead);
    }
    return collector.summary();
  }

  /** Throws if the missing results will never come. A worker gives up a task only after it has stored the last one. */
  async #checkHope(queue: Queue, tasks: number[], inbox: Inbox): Promise<void> {
    this.#rollCall.check();
    if ((await queue.holds(tasks)) || !(await inbox.isEmpty())) return;
    throw unfinished("its task has expired or been deleted from the queue");
  }
}
