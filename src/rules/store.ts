// Where rule files are read from: the disk, the inside of an archive, or a sensor's cache of the disk.
import { basename } from "node:path";
import type { Role, RuleFile } from "./rule-file.js";
import type { Purpose } from "./text-file.js";

export const RULE_FILE: Purpose = { kind: "rule file", usage: "fyke scan -r RULES CAPTURE" };
export const PURPOSES: Readonly<Record<Role, Purpose>> = { included: RULE_FILE, list: { ...RULE_FILE, kind: "list" } };

export const MAX_PATH_LENGTH = 4096;

export interface FileStore {
  /** The paths of the rule files that a path stands for. */
  find(path: string): string[];
  /** The same for all the names of one file. Undefined where there is none. */
  identify(path: string): string | undefined;
  /** Reads a path that `find` gave. An archive gives a whole set, whose references have been followed inside it. */
  read(path: string): RuleFile | RuleFile[];
  /** Reads a file that a rule file names. Throws `LoadError`. */
  readReferenced(path: string, role: Role): RuleFile;
}

/** Which files count inside a folder or an archive. */
export const holdsRules = (path: string): boolean =>
  /^(?:[^.].*\.(?:rules|states)(?:\.gz)?|(?:classification|threshold)\.conf(?:ig)?)$/is.test(basename(path));
