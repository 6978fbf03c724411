// Publishes a sensor's alerts to a stream, in order. While the server is away they wait in a bounded buffer.
import { randomUUID } from "node:crypto";
import { EventEmitter, once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { nanos } from "@nats-io/transport-node";
import { messageOf } from "./error.js";
import { encodeAlert, NAMES } from "./format.js";
import type { Link } from "./link.js";

const STREAM = {
  name: NAMES.alerts,
  subjects: [NAMES.alert("*")],
  max_age: nanos(7 * 24 * 3600_000),
  // An alert that was stored just as the connection dropped is sent again, and known by its id for this long.
  duplicate_window: nanos(10 * 60_000),
};
const IN_FLIGHT = 256;
const RETRY_MS = 250;

export class AlertFeed {
  /** Alerts that will never reach the stream. */
  lost = 0;
  readonly #run = randomUUID();
  readonly #events = new EventEmitter();
  readonly #buffer: Uint8Array[] = [];
  /** Also the number of the first alert in the buffer. */
  #published = 0;
  #isSending = false;
  /** Why the last attempt failed, if it did. */
  #trouble: string | undefined;
  #isOverflowing = false;

  static async open(link: Link, sensor: string, capacity: number): Promise<AlertFeed> {
    await link.ensureStream(STREAM);
    return new AlertFeed(link, sensor, capacity);
  }

  private constructor(
    private readonly link: Link,
    private readonly sensor: string,
    private readonly capacity: number,
  ) {}

  get waiting(): number {
    return this.#buffer.length;
  }

  write(eveLine: string): void {
    const message = encodeAlert(this.sensor, eveLine);
    const isFull = this.waiting >= this.capacity;
    if (isFull && !this.#isOverflowing) {
      this.link.options.log("the buffer of alerts for NATS is full: further ones are printed, but not published");
    }
    this.#isOverflowing ||= isFull;
    if (isFull || !this.link.fits(message)) this.lost++;
    else this.#buffer.push(message);
    if (!this.#isSending) void this.#send();
  }

  /** Holds the sensor back for a server that is slow, but never for one that is away. */
  async flush(): Promise<void> {
    while (this.waiting > this.capacity / 2 && this.link.isUp && this.#trouble === undefined) {
      await once(this.#events, "attempt");
    }
  }

  /** Waits for the buffer to empty, for as long as the link's patience. What is left is lost. */
  async end(): Promise<void> {
    const signal = AbortSignal.timeout(1000 * this.link.options.patience);
    while (this.#isSending && !signal.aborted) await once(this.#events, "attempt", { signal }).catch(() => {});
    this.lost += this.#buffer.splice(0).length;
  }

  async #send(): Promise<void> {
    const { link } = this;
    this.#isSending = true;
    while (this.waiting > 0 && !link.isClosed) {
      try {
        // The server may have come back without its store.
        if (this.#trouble !== undefined) await link.ensureStream(STREAM);
        await link
          .attempt(() => this.#publish(this.#buffer.slice(0, IN_FLIGHT)))
          .then(({ length }) => {
            this.#buffer.splice(0, length);
            this.#published += length;
          });
        this.#trouble = undefined;
      } catch (error) {
        const trouble = messageOf(error);
        if (link.isUp && trouble !== this.#trouble) link.options.log(`cannot publish alerts: ${trouble}`);
        this.#trouble = trouble;
      }
      this.#events.emit("attempt");
      if (this.#trouble !== undefined) await sleep(RETRY_MS);
    }
    [this.#isSending, this.#isOverflowing] = [false, this.waiting > 0];
    this.#events.emit("attempt");
  }

  #publish(messages: Uint8Array[]): Promise<unknown[]> {
    const subject = NAMES.alert(this.sensor);
    const idOf = (index: number): string => `${this.#run}-${this.#published + index}`;
    return Promise.all(messages.map((data, index) => this.link.client.publish(subject, data, { msgID: idOf(index) })));
  }
}
