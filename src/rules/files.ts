// Finds and reads rule files on disk, in folders and archives too.
import { type Dirent, readdirSync, realpathSync, statSync } from "node:fs";
import { join } from "node:path";
import { ArchiveStore } from "./archive.js";
import { collectRuleFiles } from "./collect.js";
import { LoadError } from "./errors.js";
import type { Role, RuleFile } from "./rule-file.js";
import { type FileStore, holdsRules, PURPOSES, RULE_FILE } from "./store.js";
import { isTar } from "./tar.js";
import {
  attemptRead,
  decodeText,
  gunzipIfNeeded,
  type Purpose,
  readStored,
  SizeBudget,
  type TextFile,
} from "./text-file.js";

export type { RuleFile };

type Overrides = Readonly<Record<string, string>>;

/**
 * Reads each path (a rule file, gzipped or not, a tar archive, or a folder) and all that the files include and load.
 * `overrides` are the user's variables, which the path of an include may use.
 */
export const readRuleFiles = (sources: readonly (string | TextFile)[], overrides: Overrides = {}): RuleFile[] =>
  collectRuleFiles(sources, new DiskStore(overrides), overrides);

/** Serves one load, whose files share one limit on their size. */
export class DiskStore implements FileStore {
  readonly budget = new SizeBudget();
  readonly #overrides: Overrides;

  constructor(overrides: Overrides) {
    this.#overrides = overrides;
  }

  find(source: string): string[] {
    return findRuleFiles(source).flatMap(({ path, error, isStrayLink }) => {
      if (error && !isStrayLink) throw error;
      return error ? [] : [path];
    });
  }

  identify(path: string): string | undefined {
    try {
      // A pipe, such as the shell's <(...), has no real path.
      return statSync(path).isFIFO() ? path : realpathSync.native(path);
    } catch (error) {
      // It may be there, and reading it will say what is wrong.
      return (error as NodeJS.ErrnoException).code === "EACCES" ? path : undefined;
    }
  }

  read(path: string, { mayBePipe = true } = {}): RuleFile | RuleFile[] {
    return attemptRead(path, () => {
      if (!mayBePipe) requirePlainFile(path);
      const bytes = this.#bytesOf(path, RULE_FILE);
      if (!isTar(bytes)) return decodeText(path, bytes, RULE_FILE);
      return collectRuleFiles([path], new ArchiveStore(path, bytes, this.budget), this.#overrides);
    });
  }

  readReferenced(path: string, role: Role): RuleFile {
    return attemptRead(path, () => {
      requirePlainFile(path);
      return { ...decodeText(path, this.#bytesOf(path, PURPOSES[role]), PURPOSES[role]), role };
    });
  }

  #bytesOf(path: string, purpose: Purpose): Buffer {
    const stored = readStored(path, purpose);
    // What a failed download leaves. Even with nothing in it, such a file would have a header.
    if (stored.length === 0 && /\.(?:gz|tgz|tar)$/i.test(path)) throw new Error("it is empty");
    return gunzipIfNeeded(stored, this.budget);
  }
}

/** Reading a pipe or a device may never end, so one is read only where the user has named it. */
function requirePlainFile(path: string): void {
  const stats = statSync(path);
  if (!stats.isFile()) throw new Error(stats.isDirectory() ? "it is a folder" : "it is not a plain file");
}

/** A rule file, or something that cannot be looked into. */
export interface FoundPath {
  path: string;
  error?: LoadError;
  /** A link that leads nowhere, and whose name is no rule file's. It may once have led to a folder. */
  isStrayLink?: boolean;
}

/** What one path stands for. An entry that cannot be read does not hide the others. */
export function findRuleFiles(source: string): FoundPath[] {
  const folders = new Set<string>();

  function visit(path: string, entry?: Dirent): FoundPath[] {
    try {
      return attemptRead(path, () => {
        if (statSync(path).isDirectory()) return list(path);
        if (entry && !holdsRules(path)) return [];
        if (entry) requirePlainFile(path);
        return [{ path }];
      });
    } catch (error) {
      if (!(error instanceof LoadError)) throw error;
      const leadsNowhere = (error.cause as NodeJS.ErrnoException).code !== "EACCES";
      return [{ path, error, isStrayLink: entry?.isSymbolicLink() && leadsNowhere && !holdsRules(path) }];
    }
  }

  function list(folder: string): FoundPath[] {
    const identity = realpathSync.native(folder);
    if (folders.has(identity)) return [];
    folders.add(identity);
    return readdirSync(folder, { withFileTypes: true })
      .filter((entry) => !entry.name.startsWith(".") && (holdsRules(entry.name) || !entry.isFile()))
      .sort((a, b) => (a.name < b.name ? -1 : 1))
      .flatMap((entry) => visit(join(folder, entry.name), entry));
  }

  return visit(source);
}
