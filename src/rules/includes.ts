// Puts the statements of a set's files in the order in which they count: an included file's in the place of its include.
import { includedPath } from "./directives.js";
import { RuleError, unsupported } from "./errors.js";
import type { Origin } from "./parse.js";
import { type FileStatement, keyOf, type Reference, type Role, type RuleFile, statementsOf } from "./rule-file.js";

/** Statements that follow each other in one file. */
export interface Section {
  file: RuleFile;
  statements: FileStatement[];
}

/** Finds what the paths in a set's files stand for, among those files alone. */
export class FileSet {
  readonly #files: readonly RuleFile[];
  readonly #byKey: ReadonlyMap<string, RuleFile>;
  readonly #references = new Map<RuleFile, Map<string, Reference>>();

  constructor(files: readonly RuleFile[]) {
    this.#files = files;
    this.#byKey = new Map(files.map((file) => [keyOf(file), file]));
  }

  /** The file that a path on a line of `from` led to, or why it led to none. */
  resolve(from: RuleFile, line: number, path: string, role: Role): RuleFile | RuleError {
    const references =
      this.#references.get(from) ?? new Map(from.references?.map((one) => [`${one.line} ${one.path}`, one]));
    this.#references.set(from, references);
    const reference = references.get(`${line} ${path}`);
    if (reference && "code" in reference) return new RuleError(reference.reason, reference.code);
    const file = reference && this.#byKey.get(keyOf({ name: reference.file, role }));
    return file ?? unsupported(`${path} is not read: it did not come with these rules, which were given as text`);
  }

  /** Each file counts once, where it is first reached. `skip` is told of each include that leads nowhere. */
  sections(skip: (include: Origin, error: RuleError) => void): Section[] {
    const sections: Section[] = [];
    const reached = new Set<RuleFile>();
    // A stack of its own, since a set that came from elsewhere may nest as deeply as it likes.
    const pending = this.#files
      .filter(({ role }) => !role)
      .map((file) => ({ file, from: 0 }))
      .reverse();
    for (let next = pending.pop(); next; next = pending.pop()) {
      const { file, from } = next;
      if (from === 0 && reached.has(file)) continue;
      reached.add(file);
      const all = statementsOf(file);
      let end = from;
      while (end < all.length && all[end].kind !== "include") end++;
      sections.push({ file, statements: all.slice(from, end) });
      if (end === all.length) continue;
      pending.push({ file, from: end + 1 });
      const included = this.resolve(file, all[end].line, includedPath(all[end].text), "included");
      if (included instanceof RuleError) skip(all[end], included);
      else pending.push({ file: included, from: 0 });
    }
    return sections;
  }
}
