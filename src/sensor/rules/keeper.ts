// Decides which version of each rule file is in force, and works out the revision that each change amounts to.

import { inRunningOrder } from "../../detect/groups.js";
import type { RuleSource } from "../../detect/index.js";
import { type Revision, revisionBetween } from "../../detect/revision.js";
import { SERVICE_NAMES } from "../../detect/services.js";
import type { RuleFile } from "../../rules/files.js";
import { type LoadedRules, type LoadOptions, parseRuleFiles, type RuleNote } from "../../rules/load.js";
import { ParseMemory } from "../../rules/memory.js";
import { Shelf } from "./shelf.js";

/** What is in force after a load. */
export interface Standing extends Omit<LoadedRules, "rules"> {
  /** For each edit that was not taken, why, and what stays in force instead. */
  refusals: string[];
}

export interface Update {
  standing: Standing;
  revision: Revision;
}

const FAULTS_SHOWN = 5;

export class Keeper {
  readonly #shelf = new Shelf();
  readonly #memory = new ParseMemory();
  #options: LoadOptions;
  #files: RuleFile[] = [];
  #loaded: LoadedRules | undefined;

  constructor(options: LoadOptions) {
    this.#options = options;
  }

  /** The first call throws `LoadError` for what cannot be read, and settles the dialect. */
  load(sources: readonly RuleSource[]): Update {
    const refusals: string[] = [];
    const before = new Map(this.#files.map((file) => [file.name, file]));
    const read = this.#shelf.read(sources, (error) => {
      if (!this.#loaded) throw error;
      refusals.push(`${error.message}; its previous rules stay in force`);
    });
    // The memory knows a file by its identity.
    let files = read.map((file) => (before.get(file.name)?.text === file.text && before.get(file.name)) || file);
    let loaded = this.#parse(files);
    // Rules that were handed over have been checked by their sender, and must be in force alike on every sensor.
    const given = new Set(sources.map((source) => (typeof source === "string" ? undefined : source.name)));
    const newFaults = (): RuleNote[] => this.#newFaults(loaded).filter(({ file }) => !given.has(file));

    for (let faults = newFaults(); faults.length > 0; faults = newFaults()) {
      const restored = this.#toRestore(files, faults);
      if (restored.length === 0) break;
      for (const file of restored) {
        refusals.push(...explain(file, faults));
        const at = files.findIndex(({ name }) => name === file.name);
        files = at < 0 ? files.toSpliced(this.#files.indexOf(file), 0, file) : files.with(at, file);
      }
      loaded = this.#parse(files);
    }

    loaded.rules = inRunningOrder(loaded.rules);
    const { rules, ...standing } = loaded;
    const revision = revisionBetween(this.#loaded?.rules ?? [], rules);
    [this.#files, this.#loaded] = [files, loaded];
    this.#options = { ...this.#options, dialect: loaded.dialect };
    this.#memory.prune();
    return { standing: { ...standing, refusals }, revision };
  }

  #parse(files: RuleFile[]): LoadedRules {
    return parseRuleFiles(files, SERVICE_NAMES, this.#options, this.#memory);
  }

  /** A fault that a file has had all along must not hold up every edit of it. A new file has nothing to go back to. */
  #newFaults({ skipped }: LoadedRules): RuleNote[] {
    const known = new Set(this.#files.map(({ name }) => name));
    const faults = skipped.filter((note) => known.has(note.file) && isFault(note));
    return newNotes(this.#loaded?.skipped ?? [], faults);
  }

  /** The previous versions of the edited files that have faults; or else of those whose definitions may cause them. */
  #toRestore(files: RuleFile[], faults: RuleNote[]): RuleFile[] {
    const replaced = this.#files.filter((file) => !files.includes(file));
    const faulty = replaced.filter(({ name }) => faults.some(({ file }) => file === name));
    return faulty.length > 0 ? faulty : replaced.filter((file) => this.#memory.split(file).directives.length > 0);
  }
}

/** A rule that is well formed, but is a duplicate or needs what fyke lacks, is skipped as it would be at the start. */
const isFault = ({ reason }: RuleNote): boolean => !/^duplicate sid|\bnot (?:supported|followed)\b/.test(reason);

/** Those of `after` that were not among `before`, on whichever line. */
export function newNotes(before: readonly RuleNote[], after: readonly RuleNote[]): RuleNote[] {
  const keyOf = ({ file, sid, reason }: RuleNote): string => `${file}\n${sid}\n${reason}`;
  const counts = new Map<string, number>();
  for (const key of before.map(keyOf)) counts.set(key, (counts.get(key) ?? 0) + 1);
  return after.filter((note) => {
    const left = counts.get(keyOf(note)) ?? 0;
    counts.set(keyOf(note), left - 1);
    return left <= 0;
  });
}

function explain({ name }: RuleFile, faults: RuleNote[]): string[] {
  const own = faults.filter(({ file }) => file === name);
  const causes = own.length > 0 ? own : faults;
  const verdict = `the previous ${own.length > 0 ? "rules" : "definitions"} of ${name} stay in force`;
  return causes
    .slice(0, FAULTS_SHOWN)
    .map(
      ({ file, line, sid, reason }) => `${file}:${line}: ${sid === null ? "" : `sid ${sid}: `}${reason}; ${verdict}`,
    );
}
