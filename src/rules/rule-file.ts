// A rule file once it has been read. With the files that it names it is all that loading needs, so rules can be sent
// to a thread or another machine, which then opens no file.
import { isDirective } from "./directives.js";
import type { SkipCode } from "./errors.js";
import type { Origin } from "./parse.js";
import { splitStatements } from "./statements.js";
import { isState } from "./states.js";
import type { TextFile } from "./text-file.js";

export interface Problem {
  code: SkipCode;
  reason: string;
}

/** What a path in an `include` or a `dataset` led to: the name of another file of the set, or a problem. */
export type Reference = { line: number; path: string } & ({ file: string } | Problem);

/** Why a file that was not asked for is in the set. */
export type Role = "included" | "list";

export interface RuleFile extends TextFile {
  role?: Role;
  references?: Reference[];
  /** Why a file that was found has not been read. Its text is empty. */
  unread?: Problem;
}

/** One file could be both a list and a rule file. */
export const keyOf = ({ name, role }: Pick<RuleFile, "name" | "role">): string =>
  `${role === "list" ? "list" : "rules"} ${name}`;

export interface FileStatement extends Origin {
  kind: "rule" | "directive" | "include" | "state";
}

function kindOf(text: string, file: string): FileStatement["kind"] {
  if (isDirective(text)) return text.startsWith("include") ? "include" : "directive";
  return isState(text, file) ? "state" : "rule";
}

/** Reading, loading and each reload all ask for a file's statements. */
const split = new WeakMap<TextFile, readonly FileStatement[]>();

export function statementsOf(file: TextFile): readonly FileStatement[] {
  const { name } = file;
  const statements =
    split.get(file) ??
    splitStatements(file.text).map(({ line, text }) => ({ file: name, line, text, kind: kindOf(text, name) }));
  split.set(file, statements);
  return statements;
}

/** A copy, which need not be split again. */
export function withReferences(file: RuleFile, references: Reference[]): RuleFile {
  const copy = { ...file, references };
  split.set(copy, statementsOf(file));
  return copy;
}

/** Puts a prefix before the names of a set's files, and in its references to them. */
export const withPrefix = (prefix: string, files: readonly RuleFile[]): RuleFile[] =>
  files.map((file) => ({
    ...file,
    name: prefix + file.name,
    references: file.references?.map((one) => ("file" in one ? { ...one, file: prefix + one.file } : one)),
  }));
