// Reads rule sources again and again. What has become unreadable stays as it was last read.
import { statSync } from "node:fs";
import type { RuleSource } from "../../detect/index.js";
import { LoadError } from "../../rules/errors.js";
import { findRuleFiles, type RuleFile, readRuleFile } from "../../rules/files.js";

export class Shelf {
  /** By source on disk, the paths of its files. */
  #paths = new Map<string, string[]>();
  /** By path, the file or the members of the archive. */
  #files = new Map<string, RuleFile[]>();

  read(sources: readonly RuleSource[], onTrouble: (error: LoadError) => void): RuleFile[] {
    const [lastPaths, lastFiles, seen] = [this.#paths, this.#files, new Set<string>()];
    [this.#paths, this.#files] = [new Map(), new Map()];

    function attempt<Item>(action: () => Item[]): Item[] | undefined {
      try {
        return action();
      } catch (error) {
        if (!(error instanceof LoadError)) throw error;
        onTrouble(error);
        return undefined;
      }
    }

    return sources.flatMap((source) => {
      if (typeof source !== "string") return [source];
      const found = attempt(() => findRuleFiles(source, seen));
      const paths = found ?? lastPaths.get(source) ?? [];
      this.#paths.set(source, paths);
      return paths.flatMap((path) => {
        const last = lastFiles.get(path);
        const isReadable = found && !(last && isPipe(path));
        const files = (isReadable && attempt(() => readRuleFile(path))) || (last ?? []);
        this.#files.set(path, files);
        return files;
      });
    });
  }
}

/** A pipe, such as the shell's <(...), can be read only once. */
const isPipe = (path: string): boolean => statSync(path, { throwIfNoEntry: false })?.isFIFO() ?? false;
