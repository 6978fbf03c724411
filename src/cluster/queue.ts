// The queue of tasks, which all scans and workers share. JetStream hands a task out again until a worker acknowledges it.
import { AckPolicy, type Consumer, type JsMsg, RetentionPolicy, type StreamConfig } from "@nats-io/jetstream";
import { nanos } from "@nats-io/transport-node";
import { encode, NAMES, type Task } from "./format.js";
import { type Link, unlessMissing } from "./link.js";

const LIFETIME_MS = 24 * 3600_000;
/** A task whose worker has been silent for this long goes to another. */
const SILENCE_MS = 15_000;
const PULL_MS = 5000;

export class Queue {
  private constructor(
    private readonly link: Link,
    /** Jobs take their lifetime and replicas from here. */
    readonly config: StreamConfig,
    private readonly consumer: Consumer,
    /** How often a worker says that it is still at its task. */
    readonly heartbeatMs: number,
  ) {}

  static async ensure(link: Link): Promise<Queue> {
    const { config } = await link.ensureStream({
      name: NAMES.tasks,
      subjects: [NAMES.task("*", "*")],
      retention: RetentionPolicy.Workqueue,
      max_age: nanos(LIFETIME_MS),
    });
    const { consumers } = link.manager;
    const settings = { durable_name: NAMES.workers, ack_policy: AckPolicy.Explicit, ack_wait: nanos(SILENCE_MS) };
    const info = await link.persist(
      async () =>
        (await unlessMissing(consumers.info(NAMES.tasks, NAMES.workers))) ?? consumers.add(NAMES.tasks, settings),
    );
    const silenceMs = (info.config.ack_wait ?? settings.ack_wait) / nanos(1);
    return new Queue(link, config, link.client.consumers.getConsumerFromInfo(info), silenceMs / 5);
  }

  get lifetimeMs(): number {
    return this.config.max_age / nanos(1) || Number.POSITIVE_INFINITY;
  }

  /** Resolves to the task's number. */
  add(job: string, capture: number, task: Task): Promise<number> {
    const subject = NAMES.task(job, capture);
    return this.link.publish(NAMES.tasks, subject, encode(task), `${subject}.${task.shard.index}`);
  }

  /** Null if none has come for a while. */
  take(): Promise<JsMsg | null> {
    return pull(this.link, this.consumer, PULL_MS);
  }

  /** Whether one of the tasks with these numbers is waiting, or being worked on. */
  async holds(tasks: readonly number[]): Promise<boolean> {
    const { link } = this;
    const { delivered, num_ack_pending } = await link.persist(() => this.consumer.info());
    // A task that the consumer has passed over is still in the stream, but will never be handed out.
    for (const seq of tasks.filter((task) => num_ack_pending > 0 || task > delivered.stream_seq)) {
      if (await link.persist(() => link.manager.streams.getMessage(NAMES.tasks, { seq }))) return true;
    }
    return false;
  }

  /** One by one: see job-store.ts for what a purge would do. */
  async withdraw(tasks: readonly number[]): Promise<void> {
    const { streams } = this.link.manager;
    // Most are gone already, and a worker drops any that stays.
    await Promise.allSettled(
      tasks.map((seq) => this.link.persist(() => streams.deleteMessage(NAMES.tasks, seq, false))),
    );
  }
}

/** Rejects with `Gone` if the consumer is, which a pull alone does not tell from an empty stream. */
export function pull(link: Link, consumer: Consumer, waitMs: number): Promise<JsMsg | null> {
  async function next(signal: AbortSignal): Promise<JsMsg | null> {
    const messages = await consumer.fetch({ max_messages: 1, expires: waitMs });
    // Left open, it would pull again after reconnecting, and take a message for nobody.
    signal.addEventListener("abort", () => messages.stop());
    for await (const message of messages) return message;
    return null;
  }
  return link.persist(async (signal) => {
    const message = await next(signal).catch(async (error) => {
      await consumer.info();
      throw error;
    });
    if (!message) await consumer.info();
    return message;
  });
}
