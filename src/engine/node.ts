// `fyke/node`: a pattern set as a Node stream.

import { Transform, type TransformCallback } from "node:stream";
import type { PatternSet, StreamOptions } from "./types.js";

/** Takes bytes, and gives a `{ id, end }` for each match. Strings are written as their bytes. */
export function createMatchStream(set: PatternSet, options?: StreamOptions): Transform {
  const stream = set.openStream((id, end) => transform.push({ id, end }), options);

  function attempt(work: () => void, done: TransformCallback): void {
    try {
      work();
    } catch (error) {
      done(error instanceof Error ? error : new Error(String(error)));
      return;
    }
    done();
  }

  const transform: Transform = new Transform({
    readableObjectMode: true,
    transform: (chunk: Uint8Array, _, done) => attempt(() => stream.write(chunk), done),
    flush: (done) => attempt(() => stream.end(), done),
  });
  return transform;
}
