/** Reads a block of HPACK. Past its end a cursor yields zeros and empty fields, and remembers that. */
import { Span } from "../../capture/span.js";

export class Cursor extends Span {
  readonly #outcome: { overran: boolean };

  constructor({ bytes, start, end }: Pick<Span, "bytes" | "start" | "end">, outcome = { overran: false }) {
    super(bytes, start, end);
    this.#outcome = outcome;
  }

  /** Whether this cursor, or any of the same message, was asked for more than it had. */
  get overran(): boolean {
    return this.#outcome.overran;
  }

  /** A big-endian number of `size` bytes. */
  number(size: number): number {
    const start = this.start;
    let value = 0;
    for (let at = start, end = this.skip(size).start; at < end; at++) value = value * 256 + this.bytes[at];
    return value;
  }

  skip(size: number): this {
    if (size > this.length) this.#outcome.overran = true;
    this.start += Math.min(size, this.length) | 0;
    return this;
  }

  take(size: number): Cursor {
    const { bytes, start } = this;
    return new Cursor({ bytes, start, end: this.skip(size).start }, this.#outcome);
  }
}
