// All writing to standard output and standard error.
import { once } from "node:events";
import { printable, type Utf8, utf8 } from "../output/text.js";
import { isLeaving, leave } from "./clean-up.js";
import { causeOf, EXIT } from "./failure.js";

const CLEAR_LINE = "\r\x1b[K";
/** A NATS URL in the wrong place on the command line would be quoted, password and all. */
const URL_SECRET = /\b(nats|tls):\/\/\S*@/g;
const BATCH_LENGTH = 1 << 16;

let statusShown = false;
let pending: Utf8 = "";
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
  printUtf8(/[\x80-\uffff]/.test(line) ? utf8(line) : line);
}

export function printUtf8(line: Utf8): void {
  if (pending === "") setImmediate(writePending);
  pending += `${line}\n`;
  if (pending.length >= BATCH_LENGTH) writePending();
}

/** Resolves when standard output can take more. */
export async function flush(): Promise<void> {
  writePending();
  // An error ends the wait too, and has its own listener.
  if (process.stdout.writableNeedDrain && !isReaderGone) await once(process.stdout, "drain").catch(() => {});
}

function writePending(): void {
  if (pending === "") return;
  if (process.stdout.isTTY) clearStatus();
  if (!isReaderGone) process.stdout.write(pending, "latin1");
  pending = "";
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
