// A bucket of JetStream's object store. Objects are held whole in memory, so that a transfer can be repeated.

import type { StreamConfig } from "@nats-io/jetstream";
import { type ObjectStore, Objm } from "@nats-io/obj";
import { ClusterError } from "./error.js";
import { type Link, unlessMissing } from "./link.js";
import "./native-digest.js";

/** The client waits for the server after each chunk. Half of the largest message that a stock server takes. */
const CHUNK_BYTES = 512 << 10;
/** A download of an object that is deleted under it just falls silent. */
const STALL_MS = 10_000;

export const streamOfBucket = (name: string): string => `OBJ_${name}`;

/** Reading and writing reject with `Gone` if the bucket does not exist. */
export class Bucket {
  #store: ObjectStore | undefined;

  constructor(
    private readonly link: Link,
    private readonly name: string,
  ) {}

  /** Makes the bucket unless it exists. It keeps objects as long, and as often, as `like` keeps messages. */
  async ensure(like?: StreamConfig): Promise<void> {
    const settings = { ttl: like?.max_age, replicas: like?.num_replicas };
    this.#store = await this.link.persist(() => new Objm(this.link.client).create(this.name, { ...settings }));
  }

  async put(name: string, bytes: Uint8Array): Promise<void> {
    await this.#use((store) => store.putBlob({ name, options: { max_chunk_size: CHUNK_BYTES } }, bytes));
  }

  read(name: string): Promise<Buffer> {
    return this.#use(async (store, signal) => {
      const object = await store.get(name);
      if (!object) throw new ClusterError(`the object "${name}" of ${this.name} has expired or been deleted`);
      // Reading the data fails in the same way.
      object.error.catch(() => {});
      return Buffer.concat(await chunksOf(object.data, signal));
    });
  }

  /** Changes with the object's contents. Undefined if there is no such object, or no such bucket. */
  digestOf(name: string): Promise<string | undefined> {
    return this.#use(async (store) => (await unlessMissing(store.info(name)))?.digest || undefined);
  }

  #use<T>(step: (store: ObjectStore, signal: AbortSignal) => Promise<T>): Promise<T> {
    return this.link.persist(async (signal) => {
      this.#store ??= await new Objm(this.link.client).open(this.name, false);
      return step(this.#store, signal);
    });
  }
}

async function chunksOf(data: ReadableStream<Uint8Array>, signal: AbortSignal): Promise<Uint8Array[]> {
  const chunks: Uint8Array[] = [];
  const stall = new AbortController();
  const giveUp = (): void => stall.abort(new Error("a download has stalled"));
  const timer = setTimeout(giveUp, STALL_MS);
  signal.addEventListener("abort", giveUp);
  const write = (chunk: Uint8Array): void => {
    chunks.push(chunk);
    timer.refresh();
  };
  await data.pipeTo(new WritableStream({ write }), { signal: stall.signal }).finally(() => clearTimeout(timer));
  return chunks;
}
