// The files that options such as `--summary` name.
import { closeSync, existsSync, openSync, type Stats, statSync, writeFileSync } from "node:fs";
import { causeOf, Failure } from "./failure.js";

type Kind = "summary" | "report";

/** Finds out before a long scan whether the file can be written, and that none of the `others` would be lost to it. */
export function claimOutput(kind: Kind, path: string, others: readonly string[]): void {
  const existing = existsSync(path) ? statSync(path) : undefined;
  const isSame = ({ dev, ino }: Stats): boolean => dev === existing?.dev && ino === existing.ino;
  const isTaken = others.some((other) => existsSync(other) && isSame(statSync(other)));
  // `--summary *.pcap` gives the first capture as the path.
  if (existing?.isFile() && (isTaken || /\.(?:p?cap|pcapng|rules)(?:\.gz)?$/i.test(path))) {
    throw new Failure(`the ${kind} would overwrite ${path}; give --${kind} a file of its own`);
  }
  writeOutput(kind, path, []);
}

export function writeOutput(kind: Kind, path: string, pieces: Iterable<string>): void {
  try {
    const file = openSync(path, "w");
    for (const piece of pieces) writeFileSync(file, piece);
    closeSync(file);
  } catch (error) {
    throw new Failure(`cannot write the ${kind} to ${path}: ${causeOf(error)}`);
  }
}
