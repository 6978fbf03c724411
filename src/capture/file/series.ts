/**
 * Reads the files that a capture was rotated into as the one capture that they are. They may differ in format,
 * compression and link type, so their records are written out again as one stream of pcapng. Whatever scans a stream,
 * on threads or on other machines, then needs to know nothing of files.
 */
import { type BigIntStats, createReadStream } from "node:fs";
import { readdir, stat } from "node:fs/promises";
import { join } from "node:path";
import { CaptureError } from "../error.js";
import { DEFAULT_LIMITS } from "../limits.js";
import { DamagedCapture, type RecordSink } from "./format.js";
import { PACKET_OVERHEAD, PcapngWriter } from "./pcapng-writer.js";
import { CaptureReader } from "./reader.js";
import { captureChunks, unreadable } from "./source.js";

/** One file of a series, with what has been read of it so far. */
export interface SeriesFile {
  readonly path: string;
  /** How many packets of the series come before its first. */
  readonly packetsBefore: number;
  packets: number;
  /** Captured bytes of those packets. */
  bytes: number;
  /** What ended its reading early. The series goes on with the next file. */
  readonly warnings: string[];
}

export interface PassedOver {
  path: string;
  /** Why it cannot be read as a capture. */
  reason: string;
}

export class CaptureSeries implements AsyncIterable<Uint8Array> {
  /** Those that reading has come to, in order. */
  readonly files: SeriesFile[] = [];
  /** How much of `size` has been read. */
  bytesRead = 0;

  constructor(
    readonly paths: readonly string[],
    /** Of all the files, as they are stored. */
    readonly size: number,
    /** The other entries of their folder. */
    readonly passedOver: readonly PassedOver[],
  ) {}

  /** The file that holds a packet which has been read, given its number in the series. */
  fileOf(packet: number): SeriesFile {
    return this.files.findLast(({ packetsBefore, packets }) => packets > 0 && packetsBefore < packet) ?? this.files[0];
  }

  async *[Symbol.asyncIterator](): AsyncIterator<Uint8Array> {
    const writer = new PcapngWriter();
    this.files.length = this.bytesRead = 0;
    let packetsBefore = 0;
    for (const path of this.paths) {
      const file: SeriesFile = { path, packetsBefore, packets: 0, bytes: 0, warnings: [] };
      this.files.push(file);
      yield* this.#copy(file, writer);
      packetsBefore += file.packets;
    }
    yield writer.take();
  }

  async *#copy(file: SeriesFile, writer: PcapngWriter): AsyncIterable<Uint8Array> {
    const reader = readerFor((record) => {
      file.packets++;
      file.bytes += record.end - record.start;
      writer.add(record);
    });
    const before = this.bytesRead;
    const onProgress = (bytesRead: number): void => {
      this.bytesRead = before + bytesRead;
    };
    try {
      for await (const chunk of captureChunks(file.path, onProgress)) {
        reader.write(chunk);
        yield writer.take();
      }
      reader.end();
    } catch (error) {
      file.warnings.push(`reading stopped after packet ${file.packets}: ${reasonOf(error)}`);
    } finally {
      reader.close();
    }
  }
}

const readerFor = (sink: RecordSink): CaptureReader =>
  new CaptureReader(sink, DEFAULT_LIMITS.recordBytes - PACKET_OVERHEAD);

function reasonOf(error: unknown): string {
  if (error instanceof CaptureError || error instanceof DamagedCapture) return error.message;
  throw error;
}

/**
 * The captures in a folder, in the order of their first packets, and by name where those are as old. Names alone would
 * not do: a ring of files starts over at the first. Rejects with `CaptureError` if there is no capture in it.
 */
export async function openFolder(folder: string): Promise<CaptureSeries> {
  const names = await readdir(folder).catch(rejectUnreadable);
  const found: { path: string; size: number; start: number }[] = [];
  const passedOver: PassedOver[] = [];
  const pathsById = new Map<string, string>();
  for (const name of names.sort(new Intl.Collator("en", { numeric: true }).compare)) {
    const path = join(folder, name);
    try {
      const { dev, ino, size } = await statOfFile(path);
      // A link such as latest.pcap would have its packets read twice. Some file systems give no numbers.
      const twin = ino > 0 && pathsById.get(`${dev}:${ino}`);
      if (twin) throw new CaptureError(`the same file as ${twin}`);
      found.push({ path, size: Number(size), start: await startOf(path) });
      pathsById.set(`${dev}:${ino}`, path);
    } catch (error) {
      passedOver.push({ path, reason: reasonOf(error) });
    }
  }
  if (found.length === 0) {
    const [first] = passedOver;
    throw new CaptureError(
      first ? `a folder with no capture in it (${first.path}: ${first.reason})` : "an empty folder",
    );
  }
  const paths = found.sort((a, b) => a.start - b.start).map(({ path }) => path);
  const size = found.reduce((sum, file) => sum + file.size, 0);
  return new CaptureSeries(paths, size, passedOver);
}

function rejectUnreadable(cause: unknown): never {
  throw unreadable(cause);
}

async function statOfFile(path: string): Promise<BigIntStats> {
  const stats = await stat(path, { bigint: true }).catch(rejectUnreadable);
  if (stats.isDirectory()) throw new CaptureError("a folder, and folders inside a folder are not read");
  // Opening a pipe would wait for its writer.
  if (!stats.isFile()) throw new CaptureError("not a regular file");
  return stats;
}

/** Enough for most first packets, and to tell what a file is. A path would be read megabytes at a time. */
const START_BYTES = 1 << 14;

/** The time of a capture's first packet in seconds, or 0 if it has none. Throws if the file is no capture. */
async function startOf(path: string): Promise<number> {
  let start: number | undefined;
  const reader = readerFor(({ seconds, nanoseconds }) => {
    start ??= seconds + nanoseconds / 1e9;
  });
  try {
    for await (const chunk of captureChunks(createReadStream(path, { highWaterMark: START_BYTES }))) {
      reader.write(chunk);
      if (start !== undefined) return start;
    }
    reader.end();
  } catch (error) {
    // Damage is reported when the file's turn comes.
    if (!(reader.isCapture && error instanceof DamagedCapture)) throw error;
  } finally {
    reader.close();
  }
  return start ?? 0;
}
