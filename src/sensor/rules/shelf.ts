// Reads rule sources again and again. What is unchanged, or has become unreadable, stays as it was last read.
import type { RuleSource } from "../../detect/index.js";
import { LoadError } from "../../rules/errors.js";
import { findRuleFiles, type RuleFile, readRuleFile } from "../../rules/files.js";
import { type Stamp, stampOf } from "./stamp.js";

interface Reading {
  stamp: Stamp;
  /** The file, or the members of the archive. */
  files: RuleFile[];
}

/** By path. */
type Readings = Map<string, Reading>;

export class Shelf {
  /** By source on disk. */
  readonly #sources = new Map<string, Readings>();

  read(sources: readonly RuleSource[], onTrouble: (error: LoadError) => void): RuleFile[] {
    const seen = new Set<string>();

    function attempt<Result>(action: () => Result): Result | undefined {
      try {
        return action();
      } catch (error) {
        if (!(error instanceof LoadError)) throw error;
        onTrouble(error);
        return undefined;
      }
    }

    function reread(paths: string[], last: Readings): Readings {
      const readings: Readings = new Map();
      for (const path of paths) {
        const [stamp, before] = [stampOf(path), last.get(path)];
        const isUnchanged = before?.stamp.isFinal && before.stamp.text === stamp.text;
        const reading = isUnchanged ? before : (attempt(() => ({ stamp, files: readRuleFile(path) })) ?? before);
        if (reading) readings.set(path, reading);
      }
      return readings;
    }

    return [...new Set(sources)].flatMap((source) => {
      if (typeof source !== "string") return [source];
      const last: Readings = this.#sources.get(source) ?? new Map();
      const paths = attempt(() => findRuleFiles(source, seen));
      const readings = paths ? reread(paths, last) : last;
      this.#sources.set(source, readings);
      return [...readings.values()].flatMap(({ files }) => files);
    });
  }
}
