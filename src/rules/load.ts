// Loads rule files into rules. Each statement either takes effect or is listed as skipped, with the reason.
import { Datasets } from "./datasets.js";
import { type Classification, DEFAULTS } from "./defaults.js";
import { DIALECTS, type Dialect, detectDialect, dialectOf } from "./dialect.js";
import { applyDirective } from "./directives.js";
import type { Surroundings, Syntax } from "./draft.js";
import { LoadError, RuleError } from "./errors.js";
import type { RuleFile } from "./files.js";
import { applyFilters, type Filter, isFilter, parseFilter } from "./filters.js";
import { type ParsedHeader, parseHeader } from "./header.js";
import { type ParsedRule, type ParseMemory, splitFile } from "./memory.js";
import { type Option, splitRule } from "./options.js";
import { type Origin, parseRule } from "./parse.js";
import type { Rule } from "./rule.js";
import { arrangeRules, type SuricataRule } from "./suricata/arrange.js";
import { commonSyntax, dependsOnSyntax, syntaxOf } from "./syntax.js";
import { Variables } from "./variables.js";

/** Something to tell the user about one statement of a rule file. */
export interface RuleNote {
  file: string;
  line: number;
  sid: number | null;
  reason: string;
}

export interface LoadedRules {
  dialect: Dialect;
  /** One of the user's can have become two. */
  rules: Rule[];
  loaded: number;
  skipped: RuleNote[];
  /** About rules that did load. */
  warnings: RuleNote[];
}

export interface LoadOptions {
  /** Values for `$HOME_NET` and the like, by name without the `$`. */
  variables?: Readonly<Record<string, string>>;
  /** Whose keywords, defaults and semantics apply. Detected from the rules by default. */
  dialect?: Dialect;
}

/** `services` are those that the caller can recognise in traffic. With a `memory`, only what is new gets parsed. */
export function parseRuleFiles(
  files: readonly RuleFile[],
  services: readonly string[],
  options: LoadOptions = {},
  memory?: ParseMemory,
): LoadedRules {
  const contents = files.map((file) => memory?.split(file) ?? splitFile(file));
  const dialect = options.dialect ?? detectDialect(contents.flatMap(({ rules }) => rules).map(({ text }) => text));
  if (!DIALECTS.includes(dialect)) throw new LoadError(`the dialect must be ${DIALECTS.join(" or ")}, not ${dialect}`);
  const loader = new Loader(dialect, services, options.variables ?? {}, memory);
  const directives = contents.flatMap(({ directives }) => directives);
  // Definitions hold for all files, so that the order in which a folder lists them does not matter.
  for (const origin of directives) if (!isFilter(origin.text)) loader.define(origin);
  loader.checkOverrides();
  for (const origin of directives) if (isFilter(origin.text)) loader.addFilter(origin);
  for (const [index, file] of files.entries()) loader.addFile(file, contents[index].rules);
  return loader.result();
}

/** How many of a file's first rules decide its syntax. */
const VOTERS = 200;

class Loader {
  readonly #variables: Variables;
  readonly #classifications: Map<string, Classification>;
  readonly #filters: Filter[] = [];
  /** Thousands of rules share a few headers, and so share their ranges too. */
  readonly #headers = new Map<string, ParsedHeader>();
  readonly #metadata: Surroundings["metadata"] = new Map();
  readonly #rules = new Map<string, Rule>();
  readonly #skipped: RuleNote[] = [];
  readonly #warnings: RuleNote[] = [];
  #definitions = "";

  constructor(
    private readonly dialect: Dialect,
    private readonly services: readonly string[],
    private readonly overrides: Readonly<Record<string, string>>,
    private readonly memory: ParseMemory | undefined,
  ) {
    const { variables, classifications } = DEFAULTS[dialect];
    // Where every address is at home, the stock "all others" would be none.
    const isAllHome = overrides.HOME_NET?.trim().toLowerCase() === "any";
    this.#variables = new Variables(isAllHome ? { ...variables, EXTERNAL_NET: "any" } : variables, overrides);
    this.#classifications = new Map(Object.entries(classifications));
  }

  define(origin: Origin): void {
    this.#definitions += `${origin.text}\n`;
    this.#attempt(origin, () => applyDirective(origin.text, this.#variables, this.#classifications));
  }

  addFilter(origin: Origin): void {
    this.#attempt(origin, () => this.#filters.push(parseFilter(origin.text, this.#variables)));
  }

  /** A mistyped value would skip every rule that uses it, so it stops the load instead. */
  checkOverrides(): void {
    for (const [name, value] of Object.entries(this.overrides)) {
      const asAddresses = failureOf(() => this.#variables.endpoint(`$${name}`, "any"));
      const asPorts = failureOf(() => this.#variables.endpoint("any", `$${name}`));
      const failure = /PORT/.test(name) ? asPorts : /_NET$|_SERVERS$/.test(name) ? asAddresses : asPorts && asAddresses;
      if (failure) throw new LoadError(`variable ${name}=${value}: ${failure}`);
    }
  }

  addFile(file: RuleFile, origins: readonly Origin[]): void {
    let common: { syntax?: Syntax } | undefined;
    const syntaxOfFile = (): Syntax | undefined => {
      common ??= { syntax: commonSyntax(origins.slice(0, VOTERS).map(optionsIfAny)) };
      return common.syntax;
    };
    const parse = (origin: Origin): ParsedRule => this.#parse(origin, file, syntaxOfFile);
    const context = (): string =>
      [this.#definitions, file.assumedEncoding, this.dialect === "snort" && syntaxOfFile()].join();
    const recall = this.memory?.around(parse, context()) ?? parse;
    for (const origin of origins) this.#attempt(origin, () => this.#add(recall(origin)));
  }

  result(): LoadedRules {
    const { dialect } = this;
    applyFilters(this.#filters, this.#rules);
    let rules = [...this.#rules.values()];
    let loaded = rules.length;
    if (dialect === "suricata") {
      rules = arrangeRules(rules as SuricataRule[], (rule, reason) => {
        loaded--;
        this.#skipped.push(note(rule, reason));
      });
    }
    return { dialect, rules, loaded, skipped: this.#skipped, warnings: this.#warnings };
  }

  #add({ rule, warnings }: ParsedRule): void {
    this.#keepNewest(rule);
    for (const warning of warnings) this.#warnings.push(note(rule, warning));
  }

  #parse(origin: Origin, file: RuleFile, syntaxOfFile: () => Syntax | undefined): ParsedRule {
    const text = splitRule(origin.text);
    const warnings: string[] = [];
    const warn = (message: string): void => void warnings.push(message);

    const { dialect } = this;
    const syntax = dialect === "suricata" ? "snort2" : (syntaxOf(text.options) ?? syntaxOfFile());
    if (!syntax && dependsOnSyntax(text.options)) {
      warn("this could be Snort 2 or Snort 3; its http_ keywords apply to what follows them, as in Snort 3");
    }
    if (file.assumedEncoding && text.options.some(matchesNonAscii)) {
      warn(`the file was read as ${file.assumedEncoding} and its text matches as UTF-8; write other bytes in hex`);
    }
    const surroundings = {
      dialect,
      syntax,
      classifications: this.#classifications,
      metadata: this.#metadata,
      datasets: new Datasets(),
      warn,
    };
    const header = this.#headers.get(text.header) ?? parseHeader(text.header, this.#variables, this.services, dialect);
    this.#headers.set(text.header, header);
    return { rule: parseRule(origin, header, text.options, surroundings), warnings };
  }

  /** Of two rules with one sid the higher revision wins, and then the later one in Snort, the earlier in Suricata. */
  #keepNewest(rule: Rule): void {
    const key = `${rule.gid}:${rule.sid}`;
    const earlier = this.#rules.get(key);
    const stays = ({ rev }: Rule): boolean => (this.dialect === "suricata" ? rev >= rule.rev : rev > rule.rev);
    const [kept, dropped] = earlier && stays(earlier) ? [earlier, rule] : [rule, earlier];
    this.#rules.set(key, kept);
    if (!dropped) return;
    this.#skipped.push(note(dropped, `duplicate sid: rev ${kept.rev} at ${kept.file}:${kept.line} is used`));
  }

  #attempt(origin: Origin, action: () => void): void {
    const failure = failureOf(action);
    if (!failure) return;
    const own = dialectOf(origin.text) ?? this.dialect;
    const hint = own === this.dialect ? "" : `; the rule seems to need --dialect ${own}`;
    this.#skipped.push(note(origin, failure + hint));
  }
}

function failureOf(action: () => unknown): string | undefined {
  try {
    action();
    return undefined;
  } catch (error) {
    if (error instanceof RuleError) return error.message;
    throw error;
  }
}

function optionsIfAny({ text }: Origin): Option[] {
  let options: Option[] = [];
  failureOf(() => {
    options = splitRule(text).options;
  });
  return options;
}

const matchesNonAscii = ({ keyword, value }: Option): boolean =>
  /content$|^pcre$|^regex$/.test(keyword) && /\P{ASCII}/u.test(value);

function note({ file, line, text }: Origin, reason: string): RuleNote {
  const sid = /[(;\s]sid\s*:\s*(\d+)\s*[;)]/.exec(text);
  return { file, line, sid: sid ? Number(sid[1]) : null, reason };
}
