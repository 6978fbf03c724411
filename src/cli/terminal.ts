// All writing to standard output and standard error.
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { Socket } from "node:net";
import { LineBuffer } from "../events/line-buffer.js";
import type { CutShort } from "../events/report/data.js";
import { printable } from "../events/text.js";
import { causeOf, EXIT } from "./failure.js";

const CLEAR_LINE = "\r\x1b[K";
/** A NATS URL in the wrong place on the command line would be quoted, password and all. */
const URL_SECRET = /\b(nats|tls):\/\/\S*@/g;
const BATCH_LENGTH = 1 << 16;

let statusShown = false;
let pending = new LineBuffer();
let isOutputLost = false;
let onOutputLost = (_loss: CutShort): void => process.exit();

export function watchStandardStreams(): void {
  process.stdout.on("error", loseOutput);
  process.stderr.on("error", () => {});
}

/** For a command with more to do than end at once. What it prints from then on is dropped. */
export function whenOutputIsLost(handle: (loss: CutShort) => void): void {
  onOutputLost = handle;
}

/** A reader that has gone away, as `head` does, is no error. Any other failure to write loses results, and is. */
function loseOutput(error: NodeJS.ErrnoException): void {
  if (isOutputLost) return;
  isOutputLost = true;
  clearStatus();
  if (error.code === "EPIPE") {
    onOutputLost({ code: "closed-pipe", reason: "the reader of the alerts went away" });
    return;
  }
  const reason = `cannot write to standard output: ${causeOf(error)}`;
  say(`fyke: ${reason}`);
  // Whatever status the command goes on to set.
  process.once("exit", () => {
    process.exitCode = EXIT.failed;
  });
  onOutputLost({ code: "write-error", reason });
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

/** Resolves when standard output can take more, or when `signal` is aborted. */
export async function flush(signal?: AbortSignal): Promise<void> {
  writePending();
  if (!process.stdout.writableNeedDrain || isOutputLost) return;
  // An error ends the wait too, and has its own listener.
  await once(process.stdout, "drain", { signal }).catch(() => {});
}

/** Resolves when all that was printed or said has left the process, or when `signal` is aborted. */
export async function drain(signal: AbortSignal): Promise<void> {
  writePending();
  const busy = [process.stdout, process.stderr].filter((stream) => stream.writableLength > 0);
  const written = busy.map((stream) => new Promise((resolve) => stream.write("", resolve)));
  await Promise.race([Promise.all(written), once(signal, "abort")]);
}

function writePending(): void {
  if (pending.length === 0) return;
  if (process.stdout.isTTY) clearStatus();
  const bytes = pending.take();
  if (isOutputLost) return;
  if (process.stdout instanceof Socket) process.stdout.write(bytes);
  else writeToFile(bytes);
  // The stream has kept the bytes for later.
  if (process.stdout.writableLength > 0) pending = new LineBuffer();
}

/** Node's own stream for a file takes a short write for a whole one, and so misses a disk that fills up. */
function writeToFile(bytes: Uint8Array): void {
  try {
    writeFileSync(process.stdout.fd, bytes);
  } catch (error) {
    loseOutput(error as NodeJS.ErrnoException);
  }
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
