/** The requests of a connection that still wait for their responses. */
import { Loss } from "../../capture/losses.js";
import type { ParserContext } from "../policy.js";
import type { Head } from "./head.js";

const MAX_PIPELINE = 100;

export class Pipeline {
  readonly #requests: Head[] = [];
  /** Requests that came after those, when there was no room. Their responses must pair with nothing. */
  #forgotten = 0;
  /** The latest request, if it was answered with a redirection or an error. */
  refused: Head | undefined = undefined;
  readonly #context: ParserContext;

  constructor(context: ParserContext) {
    this.#context = context;
  }

  get oldest(): Head | undefined {
    return this.#requests[0];
  }

  add(request: Head): void {
    this.refused = undefined;
    if (this.#forgotten > 0 || this.#requests.length === MAX_PIPELINE) {
      this.#forgotten++;
      this.#context.losses.add(Loss.pipeline);
      return;
    }
    this.#requests.push(request);
    this.#context.pool.bytesInUse += request.bytes.length;
  }

  answer(isRefusal = false): void {
    const request = this.#requests.shift();
    if (isRefusal && this.#requests.length === 0) this.refused = request;
    if (request) this.#context.pool.bytesInUse -= request.bytes.length;
    else if (this.#forgotten > 0) this.#forgotten--;
  }

  clear(): void {
    while (this.oldest) this.answer();
    this.#forgotten = 0;
  }
}
