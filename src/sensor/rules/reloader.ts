// Decides which version of each rule file is in force, and works out the revision that each change amounts to.
import { isDeepStrictEqual } from "node:util";
import { inRunningOrder } from "../../detect/image/order.js";
import { type Revision, revisionBetween } from "../../detect/image/revision.js";
import { SERVICE_NAMES } from "../../protocols/services.js";
import { collectRuleFiles } from "../../rules/collect.js";
import { type LoadedRules, type LoadOptions, parseRuleFiles, type RuleNote } from "../../rules/load.js";
import { ParseMemory } from "../../rules/memory.js";
import { keyOf, type RuleFile, statementsOf } from "../../rules/rule-file.js";
import type { RuleSource } from "../../scan/index.js";
import { CachedStore, type Snapshot } from "./cache.js";
import { mistakesBetween } from "./mistakes.js";
import type { Stamps } from "./stamp.js";

/** What is in force after a load. */
export interface RuleStatus extends Omit<LoadedRules, "rules"> {
  /** For each edit that was not taken, why, and what stays in force instead. */
  refusals: string[];
}

export interface Update {
  status: RuleStatus;
  revision: Revision;
  /** Of the included files and lists, which are to be followed as the sources are. */
  referenced: Stamps;
}

/** One version of each file, and what they load as. */
interface Version {
  files: RuleFile[];
  loaded: LoadedRules;
}

const MISTAKES_SHOWN = 5;

export class Reloader {
  readonly #memory = new ParseMemory();
  #options: LoadOptions;
  #snapshot: Snapshot | undefined;
  #current: Version | undefined;

  constructor(options: LoadOptions) {
    this.#options = options;
  }

  /** The first call throws `LoadError` for what cannot be read, and settles the dialect. */
  load(sources: readonly RuleSource[]): Update {
    const variables = this.#options.variables ?? {};
    const store = new CachedStore(this.#snapshot, variables);
    const current = this.#current;
    // What has been learnt of a file is kept with its object.
    const before = new Map(current?.files.map((file) => [keyOf(file), file]));
    const files = collectRuleFiles(sources, store, variables).map((file) => {
      const earlier = before.get(keyOf(file));
      return earlier && isDeepStrictEqual(earlier, file) ? earlier : file;
    });
    const { refusals, referenced } = store;
    let next = this.#parse(files);
    if (current) next = this.#withoutMistakes(current, next, sources, refusals);

    next.loaded.rules = inRunningOrder(next.loaded.rules);
    const { rules, ...status } = next.loaded;
    const revision = revisionBetween(current?.loaded.rules ?? [], rules);
    [this.#snapshot, this.#current] = [store.snapshot, next];
    this.#options = { ...this.#options, dialect: status.dialect };
    this.#memory.prune();
    return { status: { ...status, refusals }, revision, referenced };
  }

  #parse(files: RuleFile[]): Version {
    return { files, loaded: parseRuleFiles(files, SERVICE_NAMES, this.#options, this.#memory) };
  }

  /** Puts back the previous versions of the files that are to blame for mistakes, and adds why to `refusals`. */
  #withoutMistakes(current: Version, edited: Version, sources: readonly RuleSource[], refusals: string[]): Version {
    // Rules that were handed over have been checked by their sender, and must be in force alike on every sensor.
    const given = new Set(sources.flatMap((source) => (typeof source === "string" ? [] : [source.name])));
    // A new file has no version to go back to.
    const own = current.files.filter(({ name }) => !given.has(name));
    const names = new Set(own.map(({ name }) => name));
    const mistakesIn = ({ loaded }: Version): RuleNote[] =>
      mistakesBetween(current.loaded, loaded).filter(({ file }) => names.has(file));
    const replacedIn = ({ files }: Version): RuleFile[] => own.filter((file) => !files.includes(file));

    let [next, mistakes] = [edited, mistakesIn(edited)];
    // A damaged list shows as mistakes in the rules that use it, whose file may have a sound edit of its own.
    for (const list of replacedIn(next).filter(({ role }) => role === "list")) {
      if (mistakes.length === 0) break;
      const trial = this.#parse(restore(list, next.files, current.files));
      const left = mistakesIn(trial);
      if (left.length >= mistakes.length) continue;
      const mended = mistakes.filter(({ file, line }) => !left.some((one) => one.file === file && one.line === line));
      refusals.push(...explain(list, mended));
      [next, mistakes] = [trial, left];
    }
    for (; mistakes.length > 0; mistakes = mistakesIn(next)) {
      const blamed = toBlame(replacedIn(next), mistakes);
      if (blamed.length === 0) break;
      for (const file of blamed) refusals.push(...explain(file, mistakes));
      next = this.#parse(blamed.reduce((files, file) => restore(file, files, current.files), next.files));
    }
    return next;
  }
}

/** The replaced files that have mistakes; or else those whose definitions or includes may cause them. */
function toBlame(replaced: readonly RuleFile[], mistakes: readonly RuleNote[]): RuleFile[] {
  const ruleFiles = replaced.filter(({ role }) => role !== "list");
  const mistaken = ruleFiles.filter(({ name }) => mistakes.some(({ file }) => file === name));
  if (mistaken.length > 0) return mistaken;
  return ruleFiles.filter((file) => statementsOf(file).some(({ kind }) => kind === "directive" || kind === "include"));
}

/** Puts one of the `previous` files back among `files`, with whatever it refers to that is no longer there. */
function restore(file: RuleFile, files: RuleFile[], previous: readonly RuleFile[]): RuleFile[] {
  const at = files.findIndex((other) => keyOf(other) === keyOf(file));
  let restored = at < 0 ? files.toSpliced(previous.indexOf(file), 0, file) : files.with(at, file);
  const targets = new Set(file.references?.flatMap((reference) => ("file" in reference ? [reference.file] : [])));
  for (const target of previous.filter(({ name }) => targets.has(name))) {
    if (!restored.some((other) => keyOf(other) === keyOf(target))) restored = restore(target, restored, previous);
  }
  return restored;
}

function explain({ name, role }: RuleFile, mistakes: readonly RuleNote[]): string[] {
  const own = mistakes.filter(({ file }) => file === name);
  const kept = role === "list" ? "entries" : own.length > 0 ? "rules" : "definitions";
  return (own.length > 0 ? own : mistakes).slice(0, MISTAKES_SHOWN).map(({ file, line, sid, reason }) => {
    const place = `${file}:${line}: ${sid === null ? "" : `sid ${sid}: `}`;
    return `${place}${reason}; the previous ${kept} of ${name} stay in force`;
  });
}
