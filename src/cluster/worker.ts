// Takes tasks from the queue, one at a time. A task is acknowledged only when its last result is stored.
import type { JsMsg } from "@nats-io/jetstream";
import { CaptureError } from "../capture/index.js";
import { counted } from "../events/text.js";
import type { Rulebook } from "../scan/rulebook.js";
import { unfinished } from "./collector.js";
import { ClusterError, messageOf } from "./error.js";
import { addressOf, decode, FORMAT, NAMES, Task } from "./format.js";
import { JobStore } from "./job-store.js";
import { Gone, type Link, Unreachable } from "./link.js";
import { Queue } from "./queue.js";
import { answerRollCalls } from "./roll-call.js";
import { hashOf, type NumberedRules, numberRules, unbundleRules } from "./rules.js";
import { runTask } from "./task.js";

/** A task that has been handed out this often without success is reported as failed. */
export const ATTEMPTS = 5;
const RETRY_MS = 500;
const RULE_SETS_KEPT = 4;

export class Worker {
  /** By hash and way of reporting, the least recently used first. */
  readonly #ruleSets = new Map<string, NumberedRules>();
  #held: JsMsg | undefined;
  #isStopped = false;

  constructor(
    private readonly link: Link,
    private readonly release: string,
  ) {}

  /** Resolves after `stop`. Rejects if the server refuses the worker. A server that is away is waited for. */
  async run(): Promise<void> {
    const { link } = this;
    let queue: Queue | undefined = await Queue.ensure(link);
    answerRollCalls(link);
    await link.persist(() => link.connection.flush());
    this.#log(`waiting for tasks from ${link.server}`);
    while (!this.#isStopped) {
      try {
        queue ??= await Queue.ensure(link);
        const message = await queue.take();
        if (message) await this.#hold(message, queue.heartbeatMs);
      } catch (error) {
        if (!(this.#isStopped || error instanceof Gone || error instanceof Unreachable)) throw error;
        queue = undefined;
      }
    }
  }

  /** Hands back the task in hand, and closes the link. */
  async stop(): Promise<void> {
    this.#isStopped = true;
    this.#answer((message) => message.nak());
    this.#held = undefined;
    await this.link.close();
  }

  async #hold(message: JsMsg, heartbeatMs: number): Promise<void> {
    this.#held = message;
    const heartbeat = setInterval(() => this.#answer((held) => held.working()), heartbeatMs);
    try {
      const isSettled = await this.#settle(message);
      this.#answer((held) => (isSettled ? held.ack() : held.nak(RETRY_MS)));
    } finally {
      clearInterval(heartbeat);
      this.#held = undefined;
    }
  }

  #answer(send: (message: JsMsg) => void): void {
    if (this.#held && !this.link.isClosed) send(this.#held);
  }

  /** Resolves to false if the task should be tried again. */
  async #settle({ subject, data, info: { deliveryCount: attempt } }: JsMsg): Promise<boolean> {
    const address = addressOf(subject);
    if (!address) {
      this.#log(`dropped a message that is no task: ${subject}`);
      return true;
    }
    const { job, capture } = address;
    const store = new JobStore(this.link, job);
    let label = `job ${job}`;
    try {
      const task = decode(Task, data, "the task");
      label += `: ${task.name} (shard ${task.shard.index + 1} of ${task.shard.count})`;
      // Such a task may be what kills its workers, so it is not run again.
      if (attempt > ATTEMPTS) throw new ClusterError("its worker died or left");
      const started = performance.now();
      this.#log(`${label}: ${attempt === 1 ? "started" : `attempt ${attempt} started`}`);
      await runTask({ store, capture, task, rulebook: await this.#rulesFor(task, store), release: this.release });
      this.#log(`${label}: done in ${((performance.now() - started) / 1000).toFixed(2)} s`);
      return true;
    } catch (error) {
      if (this.#isStopped) return false;
      this.#log(
        `${label}: ${error instanceof Gone ? "dropped, since its scan no longer waits for it" : messageOf(error)}`,
      );
      if (error instanceof Gone) return true;
      if (!(error instanceof CaptureError) && attempt < ATTEMPTS) return false;
      const failure =
        error instanceof CaptureError
          ? error
          : unfinished(`${ATTEMPTS} attempts failed, the last: ${messageOf(error)}`);
      // If even this fails, the scan finds that the task has left the queue, and reports that.
      await store.post(capture, { format: FORMAT, kind: "failure", reason: failure.message }).catch(() => {});
      return true;
    }
  }

  async #rulesFor(task: Task, store: JobStore): Promise<Rulebook> {
    const sets = this.#ruleSets;
    const key = JSON.stringify([task.rules.hash, task.probing, task.keepsDetailsWhole]);
    const rules = sets.get(key) ?? (await this.#compile(task, store));
    sets.delete(key);
    sets.set(key, rules);
    for (const old of [...sets.keys()].slice(0, -RULE_SETS_KEPT)) sets.delete(old);
    if (rules.numbering === task.rules.numbering) return rules.rulebook;
    throw new ClusterError(
      `a worker's fyke ${this.release} loads other rules than the scan's: run one release on both`,
    );
  }

  async #compile({ rules: { hash }, probing, keepsDetailsWhole }: Task, store: JobStore): Promise<NumberedRules> {
    const bundle = await store.rules.read(NAMES.jobRules);
    // Otherwise one job could leave its rules here under the hash of another's.
    if (hashOf(bundle) !== hash) throw new ClusterError("the job's rules do not have the hash that its task gives");
    const rules = unbundleRules(bundle);
    this.#log(`compiled ${counted(rules.loaded, "rule")} (${hash.slice(0, 12)})`);
    return numberRules(rules, { probing, keepsDetailsWhole });
  }

  #log(line: string): void {
    this.link.options.log(line);
  }
}
