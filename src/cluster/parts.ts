// Sends a capture to its bucket as it is stored, gzip and all, in parts; and reads it back.
import { type CaptureSource, storedChunks } from "../capture/index.js";
import type { Bucket } from "./bucket.js";
import { NAMES } from "./format.js";

/** What is sent or fetched again when a connection drops, and how often a worker can report. */
export const PART_BYTES = 8 << 20;

/** Resolves to the size in bytes. Rejects with `CaptureError` if the capture cannot be read. */
export async function upload(bucket: Bucket, source: CaptureSource, onSent: (bytes: number) => void): Promise<number> {
  let sent = 0;
  for await (const part of partsOf(source)) {
    await bucket.put(NAMES.part(sent / PART_BYTES), part);
    sent += part.length;
    onSent(sent);
  }
  return sent;
}

async function* partsOf(source: CaptureSource): AsyncIterable<Uint8Array> {
  let part = Buffer.allocUnsafeSlow(PART_BYTES);
  let length = 0;
  for await (let chunk of storedChunks(source)) {
    while (length + chunk.length >= PART_BYTES) {
      part.set(chunk.subarray(0, PART_BYTES - length), length);
      yield part;
      [chunk, part, length] = [chunk.subarray(PART_BYTES - length), Buffer.allocUnsafeSlow(PART_BYTES), 0];
    }
    part.set(chunk, length);
    length += chunk.length;
  }
  if (length > 0) yield part.subarray(0, length);
}

/** Each part is fetched while the one before is worked on. */
export async function* download(bucket: Bucket, parts: number): AsyncIterable<Uint8Array> {
  const fetch = (part: number): Promise<Uint8Array> | undefined => {
    const bytes = part < parts ? bucket.read(NAMES.part(part)) : undefined;
    // A failure surfaces when the part is awaited, and is of no interest if the reader stops before.
    bytes?.catch(() => {});
    return bytes;
  };
  for (let part = 0, next = fetch(0); next; ) {
    const bytes: Uint8Array = await next;
    next = fetch(++part);
    yield bytes;
  }
}
