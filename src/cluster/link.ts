// A connection with JetStream, on which a step outlasts a restart of the server.
import { setTimeout as sleep } from "node:timers/promises";
import {
  JetStreamApiCodes,
  JetStreamApiError,
  type JetStreamClient,
  type JetStreamManager,
  jetstream,
  jetstreamManager,
  type StreamConfig,
  type StreamInfo,
} from "@nats-io/jetstream";
import { type NatsConnection, PermissionViolationError } from "@nats-io/transport-node";
import { type Access, type Connected, connectTo } from "./connect.js";
import { ClusterError, messageOf } from "./error.js";

export interface LinkOptions {
  /** What the server's monitoring calls this client. */
  name: string;
  /** How long a step may keep failing, in seconds. */
  patience: number;
  /** Gets what the user should know and need not act on. */
  log(line: string): void;
}

/** The server has been away or silent for longer than the link's patience. */
export class Unreachable extends ClusterError {}

/** A stream or consumer that was there has been deleted, or lost with the server's store. */
export class Gone extends ClusterError {}

const REQUEST_MS = 10_000;
/** What a message needs beside its payload. */
const HEADER_BYTES = 1024;
const LOST = "the connection is lost";
const RETRY_MS = 250;
const MISSING: number[] = [JetStreamApiCodes.StreamNotFound, JetStreamApiCodes.ConsumerNotFound];
/** "JetStream system temporarily unavailable", as while a cluster elects its leader. */
const UNAVAILABLE = 10008;

export class Link {
  readonly connection: NatsConnection;
  readonly server: string;
  readonly client: JetStreamClient;
  isUp = true;
  /** A step has run out of patience, and none has been answered since. */
  hasGivenUp = false;
  readonly #maxPayload: number;
  /** Why the link has ended, once it has. */
  #end: ClusterError | undefined;
  /** The steps under way. Their answers will never come once the connection drops. */
  readonly #steps = new Set<AbortController>();

  static async open(access: Access, options: LinkOptions): Promise<Link> {
    const connected = await connectTo(access, options.name);
    try {
      return new Link(connected, await jetstreamManager(connected.connection, { timeout: REQUEST_MS }), options);
    } catch (error) {
      await connected.connection.close();
      const cause =
        (error as Error).name === "JetStreamNotEnabled" ? 'it is off ("nats-server -js" has it on)' : messageOf(error);
      throw new ClusterError(`cannot use JetStream on the NATS server at ${connected.server}: ${cause}`);
    }
  }

  private constructor(
    { connection, server }: Connected,
    readonly manager: JetStreamManager,
    readonly options: LinkOptions,
  ) {
    this.connection = connection;
    this.server = server;
    this.#maxPayload = connection.info?.max_payload ?? 0;
    this.client = jetstream(connection, { timeout: REQUEST_MS });
    void this.#followStatus();
    void connection.closed().then((error) => this.#finish(error ? error.message : "closed"));
  }

  get isClosed(): boolean {
    return this.#end !== undefined;
  }

  /**
   * Runs a step until the server answers it, so the step must be safe to repeat. Its signal says when an attempt has
   * been given up. Rejects with a `ClusterError`.
   */
  async persist<T>(step: (signal: AbortSignal) => Promise<T>): Promise<T> {
    let failingSince: number | undefined;
    for (;;) {
      if (this.#end) throw this.#end;
      let cause: string;
      try {
        const answer = await this.attempt(step);
        this.hasGivenUp = false;
        return answer;
      } catch (error) {
        const refusal = this.#end ?? this.#refusalIn(error);
        if (refusal) throw refusal;
        cause = messageOf(error);
      }
      failingSince ??= performance.now();
      const { patience } = this.options;
      if (performance.now() - failingSince > 1000 * patience) {
        this.hasGivenUp = true;
        throw new Unreachable(`the NATS server at ${this.server} has not answered for ${patience} s: ${cause}`);
      }
      await sleep(RETRY_MS);
    }
  }

  /** Runs a step once. It fails as soon as the connection drops. */
  async attempt<T>(step: (signal: AbortSignal) => Promise<T>): Promise<T> {
    if (!this.isUp) throw new Error(LOST);
    const controller = new AbortController();
    const { signal } = controller;
    this.#steps.add(controller);
    try {
      return await new Promise<T>((resolve, reject) => {
        signal.addEventListener("abort", () => reject(signal.reason));
        step(signal).then(resolve, reject);
      });
    } finally {
      this.#steps.delete(controller);
    }
  }

  /** Whether the server takes a message of this size. */
  fits(data: Uint8Array): boolean {
    return data.length + HEADER_BYTES <= this.#maxPayload;
  }

  /** A stream that exists stays as it is, with whatever limits and replicas its operator gave it. */
  ensureStream(config: Partial<StreamConfig> & { name: string }): Promise<StreamInfo> {
    const { streams } = this.manager;
    return this.persist(async () => (await unlessMissing(streams.info(config.name))) ?? streams.add(config));
  }

  /** Resolves to the message's number in the stream, once it is stored. One with a known `id` is not stored again. */
  async publish(stream: string, subject: string, data: Uint8Array, id?: string): Promise<number> {
    const { seq } = await this.persist(() =>
      this.client.publish(subject, data, { msgID: id }).catch(async (error) => {
        // Silence is all that a missing stream gives a publisher. Asking for it tells.
        await this.manager.streams.info(stream);
        throw error;
      }),
    );
    return seq;
  }

  /** Sends what is still to be sent, if the server is there. Steps under way reject. */
  async close(): Promise<void> {
    if (!this.isClosed && !this.hasGivenUp) await this.attempt(() => this.#flush()).catch(() => {});
    this.#finish("closed");
    await this.connection.close();
  }

  #flush(): Promise<unknown> {
    return Promise.race([this.connection.flush(), sleep(REQUEST_MS, undefined, { ref: false })]);
  }

  /** The errors that trying again would not mend. */
  #refusalIn(error: unknown): ClusterError | undefined {
    if (error instanceof ClusterError) return error;
    const prefix = `the NATS server at ${this.server}`;
    if (isMissing(error)) return new Gone(`${prefix} no longer has fyke's data: ${messageOf(error)}`);
    const isDenied = [error, (error as Error | undefined)?.cause].some(
      (one) => one instanceof PermissionViolationError,
    );
    const isRefused = isDenied || (error instanceof JetStreamApiError && error.code !== UNAVAILABLE);
    return isRefused ? new ClusterError(`${prefix} refused: ${messageOf(error)}`) : undefined;
  }

  async #followStatus(): Promise<void> {
    for await (const { type } of this.connection.status()) {
      if (type !== (this.isUp ? "disconnect" : "reconnect") || this.isClosed) continue;
      this.isUp = !this.isUp;
      this.options.log(`${this.isUp ? "reconnected to" : "lost"} the NATS server at ${this.server}`);
      if (!this.isUp) this.#interrupt();
    }
  }

  #finish(reason: string): void {
    this.#end ??= new ClusterError(`the connection to the NATS server at ${this.server} has ended: ${reason}`);
    this.#interrupt();
  }

  #interrupt(): void {
    for (const step of this.#steps) step.abort(new Error(LOST));
  }
}

const isMissing = (error: unknown): boolean => error instanceof JetStreamApiError && MISSING.includes(error.code);

export function unlessMissing<T>(request: Promise<T>): Promise<T | undefined> {
  return request.catch((error) => {
    if (isMissing(error)) return undefined;
    throw error;
  });
}
