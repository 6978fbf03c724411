// Suricata's datasets: named sets of values that one rule loads from a list, and that any rule can look a buffer up in.
import { failureOf, quote, RuleError, unsupported } from "./errors.js";
import { Arguments } from "./keywords/arguments.js";
import { type Dataset, type EntryType, parseList } from "./list-file.js";
import { splitRule } from "./options.js";
import type { TextFile } from "./text-file.js";
import { parseChoice, unquote } from "./values.js";

/** The value of one `dataset` option. */
export interface DatasetOption {
  command: "isset" | "isnotset" | "set" | "unset";
  set: string;
  type?: EntryType;
  /** The path of the list, as written. */
  load?: string;
}

/** fyke changes no set, so `state` only loads, and `save` and the sizes of Suricata's table have no effect. */
export function parseDatasetOption(value: string): DatasetOption {
  const args = new Arguments(
    value,
    ["command", "name"],
    ["type", "load", "state", "save", "memcap", "hashsize", "format"],
  );
  const [command, set] = args.positional;
  const format = args.value("format") ?? "csv";
  if (format !== "csv") throw unsupported(`lists in the format ${quote(format)} are not supported`);
  const type = args.choice("type", ["string", "md5", "sha256", "ipv4", "ipv6", "ip"] as const);
  const path = ["load", "state"].find((name) => args.has(name));
  return {
    command: parseChoice("command", command, ["isset", "isnotset", "set", "unset"] as const),
    set,
    type: type === "ip" ? "ipv6" : type,
    load: path && unquote(args.required(path)),
  };
}

export const mayUseDataset = (text: string): boolean => /dataset\s*:/i.test(text);

/** Those of a rule's options that are well formed. The others are reported when the rule is parsed. */
export function datasetOptionsOf(rule: string): DatasetOption[] {
  const found: DatasetOption[] = [];
  if (!mayUseDataset(rule)) return found;
  failureOf(() => {
    for (const { keyword, value } of splitRule(rule).options) {
      if (keyword === "dataset") found.push(parseDatasetOption(value));
    }
  });
  return found;
}

export const changesSet = ({ command }: DatasetOption): boolean => command === "set" || command === "unset";

interface Declaration {
  type?: EntryType;
  /** The list, or why there is none. */
  list?: TextFile | RuleError;
  isChanged?: boolean;
}

/** A sensor's reload then parses only the lists that have changed, and sees at once that the others have not. */
const parsedLists = new WeakMap<TextFile, Partial<Record<EntryType, Dataset | RuleError>>>();

/** The sets of one load. All are declared before any is looked up, so the order of the rules does not matter. */
export class Datasets {
  /** By name in lower case. */
  readonly #declarations = new Map<string, Declaration>();

  /** The first type and the first list that a set is given hold. Throws for a rule that gives it others. */
  declare(option: DatasetOption, list: TextFile | RuleError | undefined): void {
    const key = option.set.toLowerCase();
    const known = this.#declarations.get(key) ?? {};
    this.#declarations.set(key, known);
    known.isChanged ||= changesSet(option);
    known.type ??= option.type;
    if (option.type && option.type !== known.type) {
      throw new RuleError(`dataset: another rule gives ${quote(option.set)} the type ${known.type}`);
    }
    // Of a list that cannot be read and one that can, the rules that name neither use the second.
    if (list && (!known.list || known.list instanceof RuleError)) known.list = list;
    // A list that a rule is to write need not exist yet.
    if (list instanceof RuleError && changesSet(option)) return;
    if (list instanceof RuleError) throw new RuleError(`dataset: ${list.message}`, list.code);
    if (list && list !== known.list && !(known.list instanceof RuleError) && list.text !== known.list?.text) {
      throw new RuleError(`dataset: another rule loads ${quote(option.set)} from ${known.list?.name}`);
    }
  }

  lookUp(set: string, warn: (message: string) => void): Dataset {
    const { type, list, isChanged } = this.#declarations.get(set.toLowerCase()) ?? {};
    if (!list) throw unsupported(`no rule loads ${quote(set)}: add "type TYPE,load FILE"`);
    if (list instanceof RuleError) throw list;
    if (!type) throw new RuleError(`${quote(set)} needs a type, such as "type string"`);
    const dataset = parsedOnce(list, type);
    if (dataset instanceof RuleError) throw dataset;
    if (isChanged) warn(`${quote(set)} holds only what ${list.name} lists: the rules that change it are skipped`);
    else if (dataset.entries.size === 0) warn(`${list.name} has no entries`);
    return dataset;
  }
}

function parsedOnce(list: TextFile, type: EntryType): Dataset | RuleError {
  const byType = parsedLists.get(list) ?? {};
  parsedLists.set(list, byType);
  if (!byType[type]) {
    const failure = failureOf(() => {
      byType[type] = parseList(list, type);
    });
    if (failure) byType[type] = failure;
  }
  return byType[type] as Dataset | RuleError;
}
