// The files that options such as `--summary` name.
import { accessSync, closeSync, constants, fstatSync, openSync, type Stats, statSync, writeFileSync } from "node:fs";
import { causeOf, Failure } from "./failure.js";

type Kind = "summary" | "report";

/** With the endings that rotation and compression add. */
const NAME_OF_INPUT = /\.(?:p?cap|pcapng|rules)[.\d]*(?:\.(?:gz|zst|lz4))?$/i;
const STANDARD_STREAMS = [1, 2];

const isSame = (a: Stats, b: Stats | undefined): boolean => a.dev === b?.dev && a.ino === b.ino;

/** Whatever is wrong with the path shows when it is opened. */
function statIfAny(path: string): Stats | undefined {
  try {
    return statSync(path);
  } catch {
    return undefined;
  }
}

/** Opening the file behind `/dev/stdout` anew would wipe out the alerts in it. */
const standardStreamOn = (file: Stats | undefined): number | undefined =>
  file?.isFile() ? STANDARD_STREAMS.find((stream) => isSame(fstatSync(stream), file)) : undefined;

/**
 * Finds out before a long scan whether the file can be written, and that none of the `others` would be lost to it.
 * The file holds `meanwhile` until it is written again. A pipe or a standard stream can be written only once.
 */
export function claimOutput(
  kind: Kind,
  path: string,
  others: readonly string[],
  meanwhile: Iterable<string> = [],
): void {
  const existing = statIfAny(path);
  // `--summary *.pcap` gives the first capture as the path.
  if (existing?.isFile() && (NAME_OF_INPUT.test(path) || others.some((other) => isSame(existing, statIfAny(other))))) {
    throw new Failure(`the ${kind} would overwrite ${path}; give --${kind} a file of its own`);
  }
  if (existing?.isFIFO() || existing?.isCharacterDevice()) attempt(kind, path, () => accessSync(path, constants.W_OK));
  else if (standardStreamOn(existing) === undefined) writeOutput(kind, path, meanwhile);
}

export function writeOutput(kind: Kind, path: string, pieces: Iterable<string>): void {
  attempt(kind, path, () => {
    const stream = standardStreamOn(statIfAny(path));
    const file = stream ?? openSync(path, "w");
    for (const piece of pieces) writeFileSync(file, piece);
    if (stream === undefined) closeSync(file);
  });
}

function attempt(kind: Kind, path: string, action: () => void): void {
  try {
    action();
  } catch (error) {
    throw new Failure(`cannot write the ${kind} to ${path}: ${causeOf(error)}`);
  }
}
