// Reads the rule files that some paths stand for, and then the files that those include and the lists that they load.
import { dirname, isAbsolute, join } from "node:path";
import { datasetOptionsOf, mayUseDataset } from "./datasets.js";
import { includedPath, parseDefinition } from "./directives.js";
import { failureOf, LoadError, quote, RuleError } from "./errors.js";
import { keyOf, type Reference, type Role, type RuleFile, statementsOf, withReferences } from "./rule-file.js";
import { isStatesFile } from "./states.js";
import { type FileStore, MAX_PATH_LENGTH } from "./store.js";
import type { TextFile } from "./text-file.js";

type Overrides = Readonly<Record<string, string>>;

const MAX_INCLUDE_DEPTH = 64;

/** A file is read once, under its first name. The paths in a source that is given as text are never opened. */
export function collectRuleFiles(
  sources: readonly (string | TextFile)[],
  store: FileStore,
  overrides: Overrides,
): RuleFile[] {
  const collector = new Collector(store, overrides);
  for (const source of sources) collector.add(source);
  return collector.finish();
}

class Collector {
  readonly #store: FileStore;
  readonly #overrides: Overrides;
  readonly #files: RuleFile[] = [];
  /** By kind and identity: the files from the store, whose references are to be followed here. */
  readonly #known = new Map<string, RuleFile>();
  readonly #archives = new Set<string>();
  readonly #references = new Map<RuleFile, Reference[]>();
  /** For each folder or archive that has several states files, their paths. */
  readonly #policies: string[][] = [];
  /** The variables that paths may use. */
  readonly #definitions = new Map<string, string>();

  constructor(store: FileStore, overrides: Overrides) {
    this.#store = store;
    this.#overrides = overrides;
  }

  add(source: string | TextFile): void {
    if (typeof source !== "string") {
      // A copy, since what is learnt of a file is kept with it, and its owner may change it.
      this.#files.push({ ...source });
      return;
    }
    const paths = this.#store.find(source);
    // Vendors ship one states file for each of their policies, and these contradict each other.
    const states = paths.filter(isStatesFile);
    if (states.length > 1) this.#policies.push(states);
    for (const path of paths) if (states.length < 2 || !isStatesFile(path)) this.#addPath(path);
  }

  finish(): RuleFile[] {
    const named = [...this.#known.values()];
    for (const file of named)
      for (const { kind, text } of statementsOf(file)) if (kind === "directive") this.#define(text);
    for (const file of named) this.#follow(file, []);
    const files = this.#files.map((file) => {
      const references = this.#references.get(file);
      return references?.length ? withReferences(file, references) : file;
    });
    return [...files, ...this.#policies.flatMap((paths) => this.#unchosen(paths))];
  }

  #keyOf(path: string, role?: Role): string {
    return keyOf({ name: this.#store.identify(path) ?? path, role });
  }

  #addPath(path: string): void {
    const key = this.#keyOf(path);
    if (this.#known.has(key) || this.#archives.has(key)) return;
    const read = this.#store.read(path);
    if (Array.isArray(read)) this.#archives.add(key);
    else this.#known.set(key, read);
    for (const file of [read].flat()) this.#files.push(file);
  }

  #unchosen(paths: string[]): RuleFile[] {
    if (paths.some((path) => this.#known.has(this.#keyOf(path)))) return [];
    const reason = `it is one of ${paths.length} states files here, so none applies; give the one that should by name`;
    return paths.map((name) => ({ name, text: "", unread: { code: "ambiguous", reason } }));
  }

  /** A path takes the definition before it, or else the last in the files that were named. */
  #define(text: string): void {
    const definition = parseDefinition(text);
    if (definition) this.#definitions.set(...definition);
  }

  /** `includers` are the files through which this one is reached, outermost first. */
  #follow(file: RuleFile, includers: readonly RuleFile[]): void {
    if (this.#references.has(file)) return;
    const references: Reference[] = [];
    this.#references.set(file, references);
    const chain = [...includers, file];
    const mayLoadLists = mayUseDataset(file.text);
    const refer = (line: number, path: string, find: () => RuleFile): void => {
      const failure = failureOf(() => references.push({ line, path, file: find().name }));
      if (failure) references.push({ line, path, code: failure.code, reason: failure.message });
    };

    for (const { kind, line, text } of statementsOf(file)) {
      if (kind === "directive") this.#define(text);
      if (kind === "include") refer(line, includedPath(text), () => this.#include(includedPath(text), chain));
      if (kind !== "rule" || !mayLoadLists) continue;
      for (const { load } of datasetOptionsOf(text)) {
        if (load) refer(line, load, () => this.#open(load, "list", chain));
      }
    }
  }

  #include(written: string, chain: readonly RuleFile[]): RuleFile {
    if (chain.length > MAX_INCLUDE_DEPTH)
      throw new RuleError(`includes nest deeper than ${MAX_INCLUDE_DEPTH}`, "limit");
    const file = this.#open(this.#expand(written), "included", chain);
    if (chain.includes(file)) {
      const cycle = [...chain.slice(chain.indexOf(file)), file].map(({ name }) => name).join(" -> ");
      throw new RuleError(`the includes form a cycle, and each file is read once: ${cycle}`, "cycle");
    }
    this.#follow(file, chain);
    return file;
  }

  /** Replaces `$NAME` and `$(NAME)`. `within` are the variables that lead here. */
  #expand(path: string, within: readonly string[] = []): string {
    let length = path.length;
    return path.replace(/\$(\w+)|\$\((\w+)\)/g, (_, bare, bracketed) => {
      const name: string = bare ?? bracketed;
      if (within.includes(name)) throw new RuleError(`$${name} is defined in terms of itself`);
      const value = Object.hasOwn(this.#overrides, name) ? this.#overrides[name] : this.#definitions.get(name);
      if (!value) throw new RuleError(`unknown variable "$${name}"; set it with --var ${name}=VALUE`);
      const expanded = within.length < MAX_INCLUDE_DEPTH ? this.#expand(value, [...within, name]) : value;
      length += expanded.length;
      if (length > MAX_PATH_LENGTH)
        throw new RuleError(`the path is longer than ${MAX_PATH_LENGTH} characters`, "limit");
      return expanded;
    });
  }

  /** As Snort does, looks beside the file that names the path, beside the outermost file, and in the working folder. */
  #locate(written: string, chain: readonly RuleFile[]): string | undefined {
    const path = written.replaceAll("\\", "/");
    const folders = isAbsolute(path) ? [] : [chain[chain.length - 1], chain[0]].map(({ name }) => dirname(name));
    // After a link to a folder, ".." is not what `join` makes of it.
    const candidates = folders.map((folder) => (path.includes("../") ? `${folder}/${path}` : join(folder, path)));
    return [...candidates, path].find((candidate) => this.#store.identify(candidate) !== undefined);
  }

  #open(written: string, role: Role, chain: readonly RuleFile[]): RuleFile {
    const path = written === "" ? undefined : this.#locate(written, chain);
    if (path === undefined) {
      throw new RuleError(`cannot find ${quote(written)} from ${dirname(chain[chain.length - 1].name)}`, "unreadable");
    }
    const key = this.#keyOf(path, role);
    let file = this.#known.get(key);
    if (file) return file;
    try {
      file = this.#store.readReferenced(path, role);
    } catch (error) {
      throw error instanceof LoadError && error.code === "unreadable"
        ? new RuleError(error.message, error.code)
        : error;
    }
    this.#known.set(key, file);
    this.#files.push(file);
    return file;
  }
}
