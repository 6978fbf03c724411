// Loads rule files into rules. Each statement either takes effect or is listed as skipped, with the reason.
import { Datasets, datasetOptionsOf, mayUseDataset } from "./datasets.js";
import { type Classification, DEFAULTS } from "./defaults.js";
import { DIALECTS, type Dialect } from "./dialect.js";
import { type DialectGuess, guessDialect, proofIn } from "./dialect-guess.js";
import { type DialectPolicy, POLICIES } from "./dialects/index.js";
import { applyDirective } from "./directives.js";
import type { ParseContext, Syntax } from "./draft.js";
import { failureOf, LoadError, RuleError, unsupported } from "./errors.js";
import { applyFilters, type Filter, isFilter, parseFilter } from "./filters.js";
import { type ParsedHeader, parseHeader } from "./header.js";
import { FileSet, type Section } from "./includes.js";
import type { ParsedRule, ParseMemory } from "./memory.js";
import { noteOn, type RuleNote, type RuleSetNote } from "./notes.js";
import { type Option, splitRule } from "./options.js";
import { checkOverrides, type HomeNet, homeNetOf, unusedOverrides } from "./overrides.js";
import { type Origin, parseRule } from "./parse.js";
import type { Rule } from "./rule.js";
import { type FileStatement, type RuleFile, statementsOf } from "./rule-file.js";
import { inState, parseState, type RuleState } from "./states.js";
import { commonSyntax, syntaxOf } from "./syntax.js";
import { Variables } from "./variables.js";

export type { RuleNote };

export interface LoadedRules {
  dialect: Dialect;
  /** Reads on from "because". */
  dialectReason: string;
  /** One of the user's can have become two. */
  rules: Rule[];
  loaded: number;
  skipped: RuleNote[];
  warnings: RuleNote[];
  notices: RuleSetNote[];
  /** For the warning that no flow touches it. */
  homeNet?: HomeNet;
}

export interface LoadOptions {
  /** Values for `$HOME_NET` and the like, by name without the `$`. */
  variables?: Readonly<Record<string, string>>;
  /** Whose keywords, defaults and semantics apply. Detected from the rules by default. */
  dialect?: Dialect;
}

const CLOSE_GUESS: RuleSetNote = {
  code: "dialect-guessed",
  reason: "the dialect is a close guess, and it sets $HOME_NET and changes what rules match; settle it with --dialect",
};

/**
 * Opens no file. `services` are those that the caller can recognise in traffic. With a `memory`, only what is new gets
 * parsed.
 */
export function parseRuleFiles(
  files: readonly RuleFile[],
  services: readonly string[],
  { dialect: asked, variables = {} }: LoadOptions = {},
  memory?: ParseMemory,
): LoadedRules {
  const skipped = files.flatMap(({ name, unread }) => (unread ? [{ file: name, line: 0, sid: null, ...unread }] : []));
  const set = new FileSet(files);
  const sections = set.sections((include, { code, message }) => {
    skipped.push({ file: include.file, line: include.line, sid: null, code, reason: `include: ${message}` });
  });
  const statements = [...new Set(sections.map(({ file }) => file))].flatMap(statementsOf);
  const { dialect, reason, isClose } = chooseDialect(asked, statements);

  const loader = new Loader(dialect, services, variables, memory);
  // Definitions hold for all files, so that the order in which a folder lists them does not matter.
  const others = sections.flatMap((section) => section.statements.filter(({ kind }) => kind !== "rule"));
  const isDefinition = ({ kind, text }: FileStatement): boolean => kind === "directive" && !isFilter(text);
  for (const statement of others) if (isDefinition(statement)) loader.define(statement);
  checkOverrides(variables, loader.variables, statements);
  for (const statement of others) if (!isDefinition(statement)) loader.addPolicy(statement);
  if (POLICIES[dialect].keywords.has("dataset")) loader.declareDatasets(sections, set);
  for (const section of sections) loader.addRules(section);

  const result = loader.result();
  return {
    ...result,
    dialect,
    dialectReason: reason,
    skipped: [...skipped, ...result.skipped],
    notices: [...(isClose ? [CLOSE_GUESS] : []), ...unusedOverrides(variables, loader.variables, statements)],
    homeNet: homeNetOf(result.rules, loader.variables),
  };
}

function chooseDialect(asked: Dialect | undefined, statements: readonly FileStatement[]): DialectGuess {
  if (asked == null) return guessDialect(statements.filter(isRule));
  if (DIALECTS.includes(asked)) return { dialect: asked, reason: "it was asked for", isClose: false };
  throw new LoadError(`the dialect must be ${DIALECTS.join(" or ")}, not ${asked}`, { code: "option" });
}

const isRule = ({ kind }: FileStatement): boolean => kind === "rule";
const idOf = ({ gid, sid }: Pick<Rule, "gid" | "sid">): string => `${gid}:${sid}`;

/** How many of a file's first rules decide its syntax. */
const VOTERS = 200;

class Loader {
  readonly variables: Variables;
  readonly #policy: DialectPolicy;
  readonly #services: readonly string[];
  readonly #memory: ParseMemory | undefined;
  readonly #classifications: Map<string, Classification>;
  readonly #datasets = new Datasets();
  /** The rules that contradict another about a dataset, or whose list is missing. */
  readonly #datasetFailures = new Map<Origin, RuleError>();
  readonly #filters: Filter[] = [];
  readonly #states = new Map<string, RuleState>();
  /** Thousands of rules share a few headers, and so share their ranges too. */
  readonly #headers = new Map<string, ParsedHeader>();
  readonly #metadata: ParseContext["metadata"] = { lists: new Map(), items: new Map() };
  readonly #syntaxes = new Map<RuleFile, Syntax | undefined>();
  readonly #rules = new Map<string, Rule>();
  readonly #skipped: RuleNote[] = [];
  readonly #warnings: RuleNote[] = [];
  #definitions = "";

  constructor(
    dialect: Dialect,
    services: readonly string[],
    overrides: Readonly<Record<string, string>>,
    memory: ParseMemory | undefined,
  ) {
    const { variables, classifications } = DEFAULTS[dialect];
    // Where every address is at home, the stock "all others" would be none.
    const isAllHome = overrides.HOME_NET?.trim().toLowerCase() === "any";
    this.variables = new Variables(isAllHome ? { ...variables, EXTERNAL_NET: "any" } : variables, overrides);
    this.#classifications = new Map(Object.entries(classifications));
    this.#policy = POLICIES[dialect];
    this.#services = services;
    this.#memory = memory;
  }

  define(origin: Origin): void {
    this.#definitions += `${origin.text}\n`;
    this.#attemptDirective(origin, () => applyDirective(origin.text, this.variables, this.#classifications));
  }

  /** Takes a filter or a state. Of two states for one rule the later holds. */
  addPolicy(statement: FileStatement): void {
    this.#attemptDirective(statement, () => {
      if (statement.kind !== "state") return this.#filters.push(parseFilter(statement.text, this.variables));
      const state = parseState(statement);
      return this.#states.set(idOf(state), state);
    });
  }

  declareDatasets(sections: readonly Section[], files: FileSet): void {
    const users = new Set([...new Set(sections.map(({ file }) => file))].filter(({ text }) => mayUseDataset(text)));
    for (const { file, statements } of sections.filter((section) => users.has(section.file))) {
      for (const rule of statements.filter(isRule)) {
        for (const option of datasetOptionsOf(rule.text)) {
          const list = option.load ? files.resolve(file, rule.line, option.load, "list") : undefined;
          const failure = failureOf(() => this.#datasets.declare(option, list));
          if (failure) this.#datasetFailures.set(rule, failure);
        }
      }
    }
  }

  addRules({ file, statements }: Section): void {
    const parse = (origin: Origin): ParsedRule => this.#parse(origin, file);
    const context = (): string =>
      [this.#definitions, file.assumedEncoding, this.#policy.semantics.hasTwoSyntaxes && this.#syntaxOf(file)].join();
    const recall = this.#memory?.around(parse, context()) ?? parse;
    for (const origin of statements.filter(isRule)) {
      // A list can change under a rule whose text has not.
      const read = this.#memory && mayUseDataset(origin.text) ? parse : recall;
      const failure = this.#datasetFailures.get(origin) ?? failureOf(() => this.#add(read(origin)));
      if (failure) this.#skipRule(origin, this.#withDialectHint(origin, failure));
    }
  }

  result(): Pick<LoadedRules, "rules" | "loaded" | "skipped" | "warnings"> {
    this.#applyStates();
    applyFilters(this.#filters, this.#rules);
    let loaded = this.#rules.size;
    const rules = this.#policy.arrangeRules([...this.#rules.values()], (rule, reason) => {
      loaded--;
      this.#skipRule(rule, unsupported(reason));
    });
    return { rules, loaded, skipped: this.#skipped, warnings: this.#warnings };
  }

  #add({ rule, warnings }: ParsedRule): void {
    this.#keepNewest(rule);
    for (const warning of warnings) this.#warnings.push(noteOn(rule, "assumption", warning));
  }

  #syntaxOf(file: RuleFile): Syntax | undefined {
    if (!this.#syntaxes.has(file)) {
      this.#syntaxes.set(file, commonSyntax(statementsOf(file).filter(isRule).slice(0, VOTERS).map(optionsIfAny)));
    }
    return this.#syntaxes.get(file);
  }

  #parse(origin: Origin, file: RuleFile): ParsedRule {
    const text = splitRule(origin.text);
    const warnings: string[] = [];
    const warn = (message: string): void => void warnings.push(message);

    const policy = this.#policy;
    const { semantics } = policy;
    const syntax = semantics.hasTwoSyntaxes ? (syntaxOf(text.options) ?? this.#syntaxOf(file)) : "snort2";
    if (file.assumedEncoding && text.options.some(matchesNonAscii)) {
      warn(`the file was read as ${file.assumedEncoding} and its text matches as UTF-8; write other bytes in hex`);
    }
    const context = {
      semantics,
      syntax,
      classifications: this.#classifications,
      metadata: this.#metadata,
      datasets: this.#datasets,
      warn,
    };
    const header =
      this.#headers.get(text.header) ?? parseHeader(text.header, this.variables, this.#services, policy.header);
    this.#headers.set(text.header, header);
    return { rule: parseRule(origin, header, text.options, context, policy), warnings };
  }

  /** Of two rules with one sid the higher revision wins, and then the later one in Snort, the earlier in Suricata. */
  #keepNewest(rule: Rule): void {
    const id = idOf(rule);
    const earlier = this.#rules.get(id);
    if (!earlier) {
      this.#rules.set(id, rule);
      return;
    }
    const stays = ({ rev }: Rule): boolean =>
      this.#policy.semantics.keepsLaterDuplicate ? rev > rule.rev : rev >= rule.rev;
    const [kept, dropped] = stays(earlier) ? [earlier, rule] : [rule, earlier];
    this.#rules.set(id, kept);
    const failure = new RuleError(`duplicate sid: rev ${kept.rev} at ${kept.file}:${kept.line} is used`, "duplicate");
    const isReplaced = kept.action === "pass" && (kept.rev > dropped.rev || kept.text === dropped.text);
    this.#skipRule(dropped, failure, isReplaced);
  }

  #applyStates(): void {
    const present = new Set(this.#skipped.map(({ sid }) => sid));
    /** By file. A vendor's policy names thousands of rules, so they get one warning. */
    const unused = new Map<string, { first: RuleState; count: number }>();
    for (const [id, state] of this.#states) {
      const rule = this.#rules.get(id);
      if (rule) {
        const failure = failureOf(() => this.#rules.set(id, inState(rule, state)));
        if (failure) this.#rules.delete(id);
        if (failure) this.#skipRule(rule, failure);
      } else if (!present.has(state.sid)) {
        const tally = unused.get(state.origin.file) ?? { first: state, count: 0 };
        unused.set(state.origin.file, { ...tally, count: tally.count + 1 });
      }
    }
    for (const { first, count } of unused.values()) {
      const more = count > 1 ? `, nor for ${count - 1} more states of this file` : "";
      this.#warnings.push(
        noteOn(first.origin, "unused-state", `there is no rule ${idOf(first)} for this state${more}`),
      );
    }
  }

  /** A directive is no rule, so its note has no sid, even where it names one. */
  #attemptDirective({ file, line }: Origin, action: () => void): void {
    const failure = failureOf(action);
    if (failure) this.#skipped.push({ file, line, sid: null, code: failure.code, reason: failure.message });
  }

  /** A rule of the other dialect is not mistaken. */
  #withDialectHint({ text }: Origin, failure: RuleError): RuleError {
    const own = failure.code === "disabled" ? undefined : proofIn(text)?.dialect;
    if (!own || own === this.#policy.name) return failure;
    return unsupported(`${failure.message}; the rule seems to need --dialect ${own}`);
  }

  /** Without any other rule alerts are missed, but without a `pass` rule false ones are raised. */
  #skipRule(origin: Origin, { code, message }: RuleError, isReplaced = false): void {
    this.#skipped.push(noteOn(origin, code, message));
    if (code === "disabled" || isReplaced || !/^pass\b/i.test(origin.text)) return;
    const reason = "this pass rule was skipped, so the traffic that it excuses can raise false alarms";
    this.#warnings.push(noteOn(origin, "pass-skipped", reason));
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
