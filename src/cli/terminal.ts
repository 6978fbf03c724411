// All writing to standard output and standard error.
import { once } from "node:events";
import { printable } from "../output/text.js";
import { causeOf, EXIT } from "./failure.js";

const CLEAR_LINE = "\r\x1b[K";
const BATCH_LENGTH = 1 << 16;

let statusShown = false;
let pending = "";

/** A reader that has gone away, as `head` does, is no error. Any other failure to write loses results, and is. */
export function watchStandardStreams(): void {
  process.stdout.on("error", (error: NodeJS.ErrnoException) => {
    clearStatus();
    if (error.code === "EPIPE") process.exit();
    say(`fyke: cannot write to standard output: ${causeOf(error)}`);
    process.exit(EXIT.failed);
  });
  process.stderr.on("error", () => {});
}

/** A line for the user, on standard error. */
export function say(line: string): void {
  clearStatus();
  process.stderr.write(`${printable(line)}\n`);
}

/** A line of results, which the caller has made printable. Lines are held back until the event loop turns. */
export function print(line: string): void {
  if (pending === "") setImmediate(writePending);
  pending += `${line}\n`;
  if (pending.length >= BATCH_LENGTH) writePending();
}

/** Resolves when standard output can take more. */
export async function flush(): Promise<void> {
  writePending();
  if (process.stdout.writableNeedDrain) await once(process.stdout, "drain");
}

function writePending(): void {
  if (pending === "") return;
  if (process.stdout.isTTY) clearStatus();
  process.stdout.write(pending);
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
