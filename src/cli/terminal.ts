// All writing to standard output and standard error.
import { once } from "node:events";
import { LineBuffer } from "../output/line-buffer.js";
import { printable } from "../output/text.js";
import { isLeaving, leave } from "./clean-up.js";
import { causeOf, EXIT } from "./failure.js";

const CLEAR_LINE = "\r\x1b[K";
/** A NATS URL in the wrong place on the command line would be quoted, password and all. */
const URL_SECRET = /\b(nats|tls):\/\/\S*@/g;
const BATCH_LENGTH = 1 << 16;

let statusShown = false;
let pending = new LineBuffer();
let outlivesReader = false;
let isReaderGone = false;

/** A reader that has gone away, as `head` does, is no error. Any other failure to write loses results, and is. */
export function watchStandardStreams(): void {
  process.stdout.on("error", (error: NodeJS.ErrnoException) => {
    clearStatus();
    isReaderGone = error.code === "EPIPE";
    if ((isReaderGone && outlivesReader) || isLeaving()) return;
    if (!isReaderGone) say(`fyke: cannot write to standard output: ${causeOf(error)}`);
    leave(isReaderGone ? process.exitCode : EXIT.failed);
  });
  process.stderr.on("error", () => {});
}

/** For a command with results elsewhere too: it goes on when the reader of standard output has gone away. */
export function outliveReader(): void {
  outlivesReader = true;
}

/** A line for the user, on standard error. */
export function say(line: string): void {
  clearStatus();
  process.stderr.write(`${printable(line).replace(URL_SECRET, "$1://***@")}\n`);
}

/** A line of results, which the caller has made printable. Lines are held back until the event loop turns. */
export function print(line: string): void {
  results().text(`${line}\n`);
}

/** Where the next line of results goes, for a caller that writes it in pieces. */
export function results(): LineBuffer {
  if (pending.length >= BATCH_LENGTH) writePending();
  else if (pending.length === 0) setImmediate(writePending);
  return pending;
}

/** Resolves when standard output can take more. */
export async function flush(): Promise<void> {
  writePending();
  // An error ends the wait too, and has its own listener.
  if (process.stdout.writableNeedDrain && !isReaderGone) await once(process.stdout, "drain").catch(() => {});
}

function writePending(): void {
  if (pending.length === 0) return;
  if (process.stdout.isTTY) clearStatus();
  const bytes = pending.take();
  if (!isReaderGone) process.stdout.write(bytes);
  // The stream has kept the bytes for later.
  if (process.stdout.writableLength > 0) pending = new LineBuffer();
}

/** A line that the next output overwrites. Only a terminal gets it. */
export function showStatus(line: string): void {
  if (!process.stderr.isTTY || process.env.TERM === "dumb") return;
  process.stderr.write(CLEAR_LINE + printable(line).slice(0, (process.stderr.columns || 80) - 1));
  statusShown = true;
}

function clearStatus(): void {
  if (statusShown) process.stderr.write(CLEAR_LINE);
  statusShown = false;
}
