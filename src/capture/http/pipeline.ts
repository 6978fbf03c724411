/** The requests of a connection that still wait for their responses. */
import { Loss } from "../losses.js";
import type { Resources } from "../protocols/parser.js";
import type { Head } from "./head.js";

const MAX_PIPELINE = 100;

export class Pipeline {
  private readonly requests: Head[] = [];
  /** Requests that came after those, when there was no room. Their responses must pair with nothing. */
  private forgotten = 0;

  constructor(private readonly resources: Resources) {}

  get oldest(): Head | undefined {
    return this.requests[0];
  }

  add(request: Head): void {
    if (this.forgotten > 0 || this.requests.length === MAX_PIPELINE) {
      this.forgotten++;
      this.resources.losses.add(Loss.pipeline);
      return;
    }
    this.requests.push(request);
    this.resources.pool.bytesInUse += request.bytes.length;
  }

  answer(): void {
    const request = this.requests.shift();
    if (request) this.resources.pool.bytesInUse -= request.bytes.length;
    else if (this.forgotten > 0) this.forgotten--;
  }

  clear(): void {
    while (this.oldest) this.answer();
    this.forgotten = 0;
  }
}
