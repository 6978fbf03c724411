// `fyke/node`: a pattern set as a Node stream.

import { Transform, type TransformCallback } from "node:stream";
import type { PatternSet, Stream, StreamOptions } from "./types.js";

/** An error empties a Node stream's buffer, so it waits here until the matches before it have been read. */
class MatchStream extends Transform {
  readonly #stream: Stream;
  #fail: (() => void) | undefined;

  constructor(set: PatternSet, options: StreamOptions | undefined) {
    super({ readableObjectMode: true });
    this.#stream = set.openStream((id, end) => this.push({ id, end }), options);
  }

  override _transform(chunk: Uint8Array, _: BufferEncoding, done: TransformCallback): void {
    this.#attempt(() => this.#stream.write(chunk), done);
  }

  override _flush(done: TransformCallback): void {
    this.#attempt(() => this.#stream.end(), done);
  }

  override read(size?: number): unknown {
    const match: unknown = super.read(size);
    this.#failIfDrained();
    return match;
  }

  #attempt(work: () => void, done: TransformCallback): void {
    try {
      work();
    } catch (error) {
      this.#fail = () => done(error instanceof Error ? error : new Error(String(error)));
      this.#failIfDrained();
      return;
    }
    done();
  }

  #failIfDrained(): void {
    const fail = this.#fail;
    if (!fail || this.readableLength > 0) return;
    this.#fail = undefined;
    fail();
  }
}

/** Takes bytes, and gives a `{ id, end }` for each match. Strings are written as their bytes. */
export function createMatchStream(set: PatternSet, options?: StreamOptions): Transform {
  return new MatchStream(set, options);
}
