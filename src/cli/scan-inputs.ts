// What the arguments of `fyke scan` name: files, folders of captures, and standard input.
import { accessSync, constants, statSync } from "node:fs";
import { type CaptureSeries, type CaptureSource, openFolder } from "../capture/index.js";
import { causeOf, Failure } from "./failure.js";

/** Traffic that is scanned as one, starting with no flows. */
export interface Input {
  /** As it was given. */
  path: string;
  /** For messages. */
  name: string;
  source: CaptureSource;
  /** Undefined for a stream. */
  size?: number;
  /** The source again, if it is a folder. */
  series?: CaptureSeries;
}

const STANDARD_INPUT = "-";

/** Fails for a mistyped name, before any time is spent on the other captures. */
export async function openInput(path: string): Promise<Input> {
  if (path === STANDARD_INPUT) {
    if (process.stdin.isTTY) throw new Failure("standard input is a terminal: pipe a capture in, or name a file");
    return { path, name: "standard input", source: process.stdin };
  }
  try {
    accessSync(path, constants.R_OK);
    const stats = statSync(path);
    if (!stats.isDirectory()) return { path, name: path, source: path, size: stats.isFile() ? stats.size : undefined };
    const series = await openFolder(path);
    return { path, name: path, source: series, size: series.size, series };
  } catch (error) {
    throw new Failure(`cannot read ${path}: ${causeOf(error)}`);
  }
}

export const filesOf = ({ path, series }: Input): readonly string[] => series?.paths ?? [path];

export const totalSize = (inputs: readonly Input[]): number | undefined =>
  inputs.some(({ size }) => size === undefined) ? undefined : inputs.reduce((sum, { size = 0 }) => sum + size, 0);

export function isReadable(path: string): boolean {
  try {
    accessSync(path, constants.R_OK);
    return true;
  } catch {
    return false;
  }
}
