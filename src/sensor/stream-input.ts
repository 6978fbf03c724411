// A capture that another program writes to a pipe.
import { PassThrough, type Readable } from "node:stream";
import type { PacketInput } from "./parts.js";

/** The writer may have been stopped at the same moment, and gets this long to hand over what it holds. */
const GRACE_MS = 200;

export function streamInput(name: string, stream: Readable): PacketInput {
  const bytes = stream.pipe(new PassThrough());
  stream.on("error", (error) => bytes.destroy(error));
  // The reader hears of it when it starts.
  bytes.on("error", () => {});

  function cutOff(): void {
    stream.unpipe(bytes);
    if (!bytes.writable) return;
    for (let rest = stream.read(); rest !== null; rest = stream.read()) bytes.write(rest);
    stream.destroy();
    bytes.end();
  }
  const stop = (): void => void setTimeout(cutOff, GRACE_MS).unref();
  return { name, bytes, dropped: 0, stop, close: () => void stream.destroy() };
}
