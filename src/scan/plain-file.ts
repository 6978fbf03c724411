// A capture in an uncompressed file. Each shard reads it straight into its own memory, with no copy in between.
import { readSync } from "node:fs";
import { type FileHandle, open } from "node:fs/promises";
import { unreadable } from "../capture/file/source.js";
import type { CaptureFeed } from "../capture/index.js";

/** Some bytes of an open file. Threads share their descriptors. */
export interface FileRange {
  readonly descriptor: number;
  readonly start: number;
  readonly end: number;
}

/** Gives where the reading stopped: at the range's end, at the file's, or at damage. Throws `CaptureError`. */
export function readRange(feed: CaptureFeed, { descriptor, start, end }: FileRange): number {
  let position = start;
  const read = (into: Uint8Array): number => {
    try {
      const count = readSync(descriptor, into, 0, Math.min(into.length, end - position), position);
      position += count;
      return count;
    } catch (cause) {
      throw unreadable(cause);
    }
  };
  while (position < end && feed.readFrom(read));
  return position;
}

/** Rejects with `CaptureError`. */
export const openFile = (path: string): Promise<FileHandle> =>
  open(path).catch((cause) => Promise.reject(unreadable(cause)));
