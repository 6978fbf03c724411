// Tells without reading a file whether it has changed.
import { type Stats, statSync } from "node:fs";

/** The coarsest clock of any file system. */
const RESOLUTION_MS = 2000;

export interface Stamp {
  text: string;
  /** Whether any later change must alter it. One made within the same tick of the file system's clock need not. */
  isFinal: boolean;
}

/** Paths, each with the text of its stamp at the time it was read. */
export type Stamps = readonly (readonly [path: string, stamp: string])[];

export function stampOf(path: string): Stamp {
  let stats: Stats;
  try {
    stats = statSync(path);
  } catch (error) {
    // Reading the file will say what is wrong.
    return { text: String(error), isFinal: false };
  }
  // A pipe, such as the shell's <(...), can be read only once.
  if (!stats.isFile()) return { text: "stream", isFinal: true };
  const { dev, ino, size, mtimeMs, ctimeMs } = stats;
  return { text: [dev, ino, size, mtimeMs, ctimeMs].join(), isFinal: Date.now() - ctimeMs > RESOLUTION_MS };
}
