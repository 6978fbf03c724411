// Finds and reads rule files, in folders and archives too.
import { readdirSync, realpathSync, statSync } from "node:fs";
import { basename, join } from "node:path";
import { getSystemErrorMap } from "node:util";
import { parseTar } from "nanotar";
import { LoadError } from "./errors.js";
import { decodeText, gunzipIfNeeded, readStored, type TextFile } from "./text-file.js";

export type RuleFile = TextFile;

const RULES = { kind: "rule file", usage: "fyke scan -r RULES CAPTURE" };

/** Reads each path: a rule file, gzipped or not, a tar archive, or a folder. A file named twice is read once. */
export function readRuleFiles(sources: readonly (string | RuleFile)[]): RuleFile[] {
  const seen = new Set<string>();
  return sources.flatMap((source) =>
    typeof source === "string" ? findRuleFiles(source, seen).flatMap(readRuleFile) : [source],
  );
}

/** The paths of the files that one path stands for, less those that have been `seen` under any name. */
export function findRuleFiles(path: string, seen = new Set<string>()): string[] {
  return attempt(path, () => {
    const stats = statSync(path);
    // A pipe, such as the shell's <(...), has no real path.
    const identity = stats.isFIFO() ? path : realpathSync.native(path);
    if (seen.has(identity)) return [];
    seen.add(identity);
    if (!stats.isDirectory()) return [path];
    const entries = readdirSync(path).filter((name) => !name.startsWith("."));
    const paths = entries.sort().map((name) => join(path, name));
    return paths.filter((one) => holdsRules(one) || isFolder(one)).flatMap((one) => findRuleFiles(one, seen));
  });
}

/** An archive gives several. */
export const readRuleFile = (path: string): RuleFile[] => attempt(path, () => unpack(path, readStored(path, RULES)));

const isFolder = (path: string): boolean => statSync(path, { throwIfNoEntry: false })?.isDirectory() ?? false;

/** Which files count inside a folder or an archive. */
const holdsRules = (path: string): boolean =>
  /^(?:[^.].*\.rules(?:\.gz)?|(?:classification|threshold)\.conf(?:ig)?)$/i.test(basename(path));

function attempt<T>(path: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    if (error instanceof LoadError) throw error;
    const { errno, syscall, message } = error as NodeJS.ErrnoException;
    const cause = (syscall && errno && getSystemErrorMap().get(errno)?.[1]) || message;
    throw new LoadError(`cannot read rules from ${path}: ${cause}`);
  }
}

function unpack(name: string, stored: Buffer): RuleFile[] {
  const bytes = gunzipIfNeeded(stored);
  return bytes.toString("latin1", 257, 263).match(/^ustar[\0 ]/)
    ? readArchive(name, bytes)
    : [decodeText(name, bytes, RULES)];
}

function readArchive(name: string, bytes: Buffer): RuleFile[] {
  // The parser reads the whole ArrayBuffer, which a Buffer may share with others.
  const members = parseTar(new Uint8Array(bytes), {
    filter(member) {
      if (!(member.size >= 0)) throw new Error("the archive is damaged");
      return member.type === "file" && holdsRules(member.name);
    },
  });
  return members
    .sort((a, b) => (a.name < b.name ? -1 : 1))
    .map((member) => decodeText(join(name, member.name), gunzipIfNeeded(Buffer.from(member.data ?? [])), RULES));
}
