/** Gets a capture's bytes from wherever they are, and takes off any compression. */
import { open, stat } from "node:fs/promises";
import { CaptureError } from "../error.js";
import { decompressed, isCompressed, MAGIC_BYTES } from "./compressed.js";

/** A path, the file's bytes, or a stream such as standard input. */
export type CaptureSource = string | Uint8Array | AsyncIterable<Uint8Array>;

type Chunks = AsyncIterable<Uint8Array>;

export const CHUNK_BYTES = 1 << 20;
/** Each read wakes another thread, which costs as much as scanning tens of kilobytes. */
const READ_BYTES = 4 * CHUNK_BYTES;

const REASONS: Record<string, string> = {
  ENOENT: "no such file",
  EACCES: "permission denied",
  EISDIR: "a folder, not a capture",
};

/** Gets the bytes of input read so far. Reading waits for a promise that it returns. */
export type OnProgress = (bytesRead: number) => void | Promise<void>;

/**
 * The capture's bytes, decompressed, at most `CHUNK_BYTES` at a time. A chunk holds only until the next is asked for.
 * Throws `CaptureError` if they cannot be read, and `DamagedCapture` where compressed data breaks off.
 */
export async function* captureChunks(source: CaptureSource, onProgress?: OnProgress): Chunks {
  for await (const bytes of decompressed(withProgress(storedChunks(source), onProgress))) yield* piecesOf(bytes);
}

/** Undefined for a stream or a compressed file, and for a file that reading will complain about. */
export async function knownSize(source: CaptureSource): Promise<number | undefined> {
  if (typeof source === "string") return sizeOfFile(source).catch(() => undefined);
  return source instanceof Uint8Array && !isCompressed(source) ? source.length : undefined;
}

async function sizeOfFile(path: string): Promise<number | undefined> {
  const stats = await stat(path);
  // A pipe would lose the bytes.
  if (!stats.isFile()) return undefined;
  const file = await open(path);
  const { buffer } = await file.read(new Uint8Array(MAGIC_BYTES), 0, MAGIC_BYTES, 0).finally(() => file.close());
  return isCompressed(buffer) ? undefined : stats.size;
}

async function* withProgress(chunks: Chunks, onProgress?: OnProgress): Chunks {
  let bytesRead = 0;
  for await (const chunk of chunks) {
    yield chunk;
    bytesRead += chunk.length;
    await onProgress?.(bytesRead);
  }
}

function* piecesOf(bytes: Uint8Array): Iterable<Uint8Array> {
  for (let at = 0; at < bytes.length; at += CHUNK_BYTES) yield bytes.subarray(at, at + CHUNK_BYTES);
}

/** As `captureChunks`, but with any compression left on. */
export async function* storedChunks(source: CaptureSource): Chunks {
  try {
    if (typeof source === "string") yield* readFile(source);
    else if (source instanceof Uint8Array) yield* piecesOf(source);
    else for await (const bytes of source) yield* piecesOf(bytes);
  } catch (cause) {
    throw unreadable(cause);
  }
}

/** For an error of the file system or of a stream. */
export function unreadable(cause: unknown): CaptureError {
  const { code = "", message } = cause as NodeJS.ErrnoException;
  return new CaptureError(REASONS[code] ?? `cannot be read: ${message}`, { cause });
}

/** Reads into one buffer while the caller works on the other. */
async function* readFile(path: string): Chunks {
  const file = await open(path);
  let [ready, spare] = [Buffer.allocUnsafeSlow(READ_BYTES), Buffer.allocUnsafeSlow(READ_BYTES)];
  try {
    for (let reading = file.read(ready, 0, READ_BYTES, null); ; [ready, spare] = [spare, ready]) {
      const { bytesRead } = await reading;
      if (bytesRead === 0) return;
      reading = file.read(spare, 0, READ_BYTES, null);
      // A failure surfaces when the read is awaited, and is of no interest if the caller stops before.
      reading.catch(() => {});
      yield* piecesOf(ready.subarray(0, bytesRead));
    }
  } finally {
    await file.close();
  }
}
