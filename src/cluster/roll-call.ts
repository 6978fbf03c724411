// How a scan learns whether there are workers, and how many. Nothing of it is stored.
import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { createInbox } from "@nats-io/transport-node";
import { ClusterError } from "./error.js";
import { NAMES } from "./format.js";
import type { Link } from "./link.js";

const ROUND_MS = 500;
/** A worker that is compiling rules answers late, so it counts for this many rounds after an answer. */
const MEMORY_ROUNDS = 10;

export function answerRollCalls({ connection }: Link): void {
  const id = randomUUID();
  connection.subscribe(NAMES.rollCall, { callback: (error, call) => void (error || call.respond(id)) });
}

/** Time is counted in rounds, so that neither a lost server nor a busy event loop is held against the workers. */
export class RollCall {
  /** The round in which each worker last answered. */
  readonly #answers = new Map<string, number>();
  readonly #timer: NodeJS.Timeout;
  #round = 0;
  #lastAnswered = 0;
  #wake = (): void => {};

  constructor(private readonly link: Link) {
    const reply = createInbox();
    link.connection.subscribe(reply, {
      // The server's own answer, that nobody listens, is empty.
      callback: (error, answer) => void (error || answer.data.length === 0 || this.#hear(answer.string())),
    });
    const call = (): void => {
      if (link.isUp && !link.isClosed) {
        this.#round++;
        link.connection.publish(NAMES.rollCall, "", { reply });
      }
      this.#wake();
    };
    this.#timer = setInterval(call, ROUND_MS);
    call();
  }

  /** At least 1. */
  get workers(): number {
    return Math.max(1, [...this.#answers.values()].filter((round) => this.#round - round <= MEMORY_ROUNDS).length);
  }

  /** Resolves when a worker has answered. */
  async first(): Promise<void> {
    const { link } = this;
    for (let isTold = false; this.#answers.size === 0; this.check()) {
      if (this.#round > 2 && !isTold) {
        link.options.log(`waiting up to ${link.options.patience} s for a worker`);
        isTold = true;
      }
      await link.persist(() => new Promise<void>((resolve) => (this.#wake = resolve)));
    }
  }

  /** As `workers`, once all have had a round to answer in. */
  async count(): Promise<number> {
    if (this.#round < 2) await sleep(ROUND_MS);
    return this.workers;
  }

  /** Throws if no worker has answered for longer than the link's patience. */
  check(): void {
    const { server, options } = this.link;
    if ((this.#round - this.#lastAnswered - 1) * ROUND_MS <= 1000 * options.patience) return;
    throw new ClusterError(
      `no worker has answered at ${server} for ${options.patience} s: start one with "fyke worker --nats URL"`,
    );
  }

  stop(): void {
    clearInterval(this.#timer);
  }

  #hear(worker: string): void {
    this.#answers.set(worker, this.#round);
    this.#lastAnswered = this.#round;
    this.#wake();
  }
}
