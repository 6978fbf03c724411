// The disk as one reload sees it. A file that is unchanged is not read again, and one that has become unreadable stays
// as it was last read.
import { join, sep } from "node:path";
import { LoadError } from "../../rules/errors.js";
import { DiskStore, findRuleFiles } from "../../rules/files.js";
import { type Role, type RuleFile, statementsOf } from "../../rules/rule-file.js";
import { opensRule } from "../../rules/statements.js";
import type { FileStore } from "../../rules/store.js";
import { attemptRead } from "../../rules/text-file.js";
import { type Stamp, type Stamps, stampOf } from "./stamp.js";

type Content = RuleFile | RuleFile[];

interface Reading {
  stamp: Stamp;
  /** What it took of the limit on size. */
  bytes: number;
  content: Content;
}

const keyOf = (path: string, role?: Role): string => `${role ?? "named"} ${path}`;

/** What one load leaves for the next. */
export class Snapshot {
  /** By source. */
  readonly found = new Map<string, string[]>();
  /** By path. */
  readonly identities = new Map<string, string>();
  /** By role and path. */
  readonly readings = new Map<string, Reading>();
}

/** Without a `previous` snapshot it is the first load, at which anything unreadable throws as it does for a scan. */
export class CachedStore implements FileStore {
  readonly snapshot = new Snapshot();
  /** For each path that could not be read, why, and what is in force instead. */
  readonly refusals: string[] = [];
  readonly #previous: Snapshot | undefined;
  readonly #disk: DiskStore;
  /** The paths whose folder, or which themselves, could not be looked into. */
  readonly #unreachable = new Set<string>();
  readonly #stamps = new Map<string, string>();

  constructor(previous: Snapshot | undefined, variables: Readonly<Record<string, string>>) {
    this.#previous = previous;
    this.#disk = new DiskStore(variables);
  }

  /** The paths at which an included file or a list was sought, whether or not one was there. */
  get referenced(): Stamps {
    const found = new Set([...this.snapshot.found.values()].flat());
    return [...this.#stamps].filter(([path]) => !found.has(path));
  }

  find(source: string): string[] {
    const paths =
      this.snapshot.found.get(source) ?? (this.#previous ? this.#findAgain(source) : this.#disk.find(source));
    this.snapshot.found.set(source, paths);
    return paths;
  }

  identify(path: string): string | undefined {
    if (!this.#stamps.has(path)) this.#stamps.set(path, stampOf(path).text);
    const identity = this.#disk.identify(path) ?? this.#previous?.identities.get(path);
    if (identity !== undefined) this.snapshot.identities.set(path, identity);
    return identity;
  }

  read(path: string): Content {
    try {
      return this.#cached(path, undefined, (before) => {
        // A pipe that takes a file's place would hold up every later reload.
        const content = this.#disk.read(path, { mayBePipe: !this.#previous });
        // Its members would count as deleted, and an error page in its place as a new file.
        if (
          Array.isArray(before) &&
          !Array.isArray(content) &&
          !statementsOf(content).some(({ text }) => opensRule(text))
        ) {
          throw new LoadError(`${path} was an archive, and now holds no rules`);
        }
        return content;
      });
    } catch (error) {
      // A file that was read before throws only if the whole set has outgrown its limit.
      if (!this.#previous || this.#previous.readings.has(keyOf(path)) || !(error instanceof LoadError)) throw error;
      this.refusals.push(`${error.message}; it is left out`);
      return [];
    }
  }

  readReferenced(path: string, role: Role): RuleFile {
    return this.#cached(path, role, () => this.#disk.readReferenced(path, role)) as RuleFile;
  }

  #findAgain(source: string): string[] {
    const before = this.#previous?.found.get(source) ?? [];
    return findRuleFiles(source).flatMap(({ path, error, isStrayLink }) => {
      if (!error) return [path];
      const kept = before.filter((one) => path === source || one === path || one.startsWith(join(path, sep)));
      const wasRead = kept.some((name) => this.#previous?.readings.has(keyOf(name)));
      for (const one of kept) this.#unreachable.add(one);
      if (wasRead) this.refusals.push(`${error.message}; its previous rules stay in force`);
      else if (!isStrayLink) this.refusals.push(`${error.message}; it is left out`);
      return wasRead ? kept : [];
    });
  }

  #cached(path: string, role: Role | undefined, read: (before: Content | undefined) => Content): Content {
    const key = keyOf(path, role);
    const [stamp, before, { budget }] = [stampOf(path), this.#previous?.readings.get(key), this.#disk];
    const isUnchanged = before?.stamp.isFinal && before.stamp.text === stamp.text;
    const { spent } = budget;
    if (!before || !(isUnchanged || this.#unreachable.has(path))) {
      try {
        const content = read(before?.content);
        this.snapshot.readings.set(key, { stamp, bytes: budget.spent - spent, content });
        return content;
      } catch (error) {
        budget.spent = spent;
        if (!(before && error instanceof LoadError)) throw error;
        this.refusals.push(`${error.message}; its previous ${role === "list" ? "entries" : "rules"} stay in force`);
      }
    }
    const kept = before as Reading;
    attemptRead(path, () => budget.spend(kept.bytes));
    this.snapshot.readings.set(key, kept);
    return kept.content;
  }
}
