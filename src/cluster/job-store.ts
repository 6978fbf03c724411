// What belongs to one job: a bucket for its rules, one for each capture, and a stream for its results.
//
// Nothing here is removed by a purge, which is also how the object store deletes an object. In nats-server 2.9.10 a
// purge of one subject makes the stream's consumers skip messages of other subjects. So whole streams are deleted.
import { randomBytes, randomUUID } from "node:crypto";
import { AckPolicy, RetentionPolicy, type StreamConfig, type StreamInfo } from "@nats-io/jetstream";
import { nanos } from "@nats-io/transport-node";
import { Bucket, streamOfBucket } from "./bucket.js";
import { decode, encode, FORMAT, jobOfStream, NAMES, Result } from "./format.js";
import { type Link, unlessMissing } from "./link.js";
import { pull } from "./queue.js";

const REDELIVERY_MS = 2000;
const PULL_MS = 1000;

export type Outcome = Exclude<Result, { kind: "object" }>;

/** The results of one capture, in the order in which they were stored. One may come twice. */
export interface Inbox {
  /** Undefined if none has come for a second. */
  next(): Promise<Outcome | undefined>;
  isEmpty(): Promise<boolean>;
}

export const newJobId = (): string => randomBytes(8).toString("hex");

/** Once the job or the capture has been removed, what is done with it rejects with `Gone`. */
export class JobStore {
  constructor(
    private readonly link: Link,
    readonly id: string,
  ) {}

  /** The job is kept as long, and as often, as the stream that `like` describes keeps a message. */
  async create(like: StreamConfig): Promise<void> {
    const { link, id } = this;
    const { created } = await link.ensureStream({
      name: NAMES.results(id),
      subjects: [NAMES.result(id, "*")],
      retention: RetentionPolicy.Workqueue,
      max_age: like.max_age,
      num_replicas: like.num_replicas,
    });
    await this.rules.ensure(like);
    await removeExpiredJobs(link, Date.parse(created));
  }

  get rules(): Bucket {
    return new Bucket(this.link, NAMES.jobBucket(this.id));
  }

  capture(capture: number): Bucket {
    return new Bucket(this.link, NAMES.captureBucket(this.id, capture));
  }

  async post(capture: number, outcome: Outcome): Promise<void> {
    const { link, id } = this;
    let bytes = encode(outcome);
    if (!link.fits(bytes)) {
      const pointer: Result = { format: FORMAT, kind: "object", name: `result-${randomUUID()}` };
      await this.capture(capture).put(pointer.name, bytes);
      bytes = encode(pointer);
    }
    await link.publish(NAMES.results(id), NAMES.result(id, capture), bytes);
  }

  async inbox(capture: number): Promise<Inbox> {
    const { link, id } = this;
    const info = await link.persist(() =>
      link.manager.consumers.add(NAMES.results(id), {
        durable_name: NAMES.inbox(capture),
        filter_subject: NAMES.result(id, capture),
        ack_policy: AckPolicy.Explicit,
        ack_wait: nanos(REDELIVERY_MS),
        // So that a result lost with a connection is not overtaken.
        max_ack_pending: 1,
      }),
    );
    const consumer = link.client.consumers.getConsumerFromInfo(info);
    return {
      next: async () => {
        const message = await pull(link, consumer, PULL_MS);
        if (!message) return undefined;
        await link.persist(() => message.ackAck());
        let result = decode(Result, message.data, "a worker's result");
        while (result.kind === "object") {
          result = decode(Result, await this.capture(capture).read(result.name), "a worker's result");
        }
        return result;
      },
      isEmpty: async () => {
        const { num_pending, num_ack_pending } = await link.persist(() => consumer.info());
        return num_pending + num_ack_pending === 0;
      },
    };
  }

  async removeCapture(capture: number): Promise<void> {
    const { link, id } = this;
    await removeStream(link, streamOfBucket(NAMES.captureBucket(id, capture)));
    await link.persist(() => unlessMissing(link.manager.consumers.delete(NAMES.results(id), NAMES.inbox(capture))));
  }

  async remove(): Promise<void> {
    for (const { config } of (await streamsByJob(this.link)).get(this.id) ?? [])
      await removeStream(this.link, config.name);
  }
}

const removeStream = (link: Link, name: string) => link.persist(() => unlessMissing(link.manager.streams.delete(name)));

function streamsByJob(link: Link): Promise<Map<string, StreamInfo[]>> {
  return link.persist(async () => {
    const jobs = new Map<string, StreamInfo[]>();
    for await (const info of link.manager.streams.list()) {
      const job = jobOfStream(info.config.name);
      if (job) jobs.set(job, [...(jobs.get(job) ?? []), info]);
    }
    return jobs;
  });
}

/** The data of a scan that was killed expires by itself, but leaves its streams. `now` is by the server's clock. */
async function removeExpiredJobs(link: Link, now: number): Promise<void> {
  const hasExpired = ({ config, created, state }: StreamInfo): boolean =>
    config.max_age > 0 && nanos(now - Math.max(Date.parse(created), Date.parse(state.last_ts))) > config.max_age;
  for (const streams of (await streamsByJob(link)).values()) {
    if (streams.every(hasExpired)) for (const { config } of streams) await removeStream(link, config.name);
  }
}
