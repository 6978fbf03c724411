// Parsed rules, numbered so that threads and machines can speak of them.
import type { Dialect } from "../rules/dialect.js";
import type { RuleFile } from "../rules/files.js";
import { type LoadedRules, type LoadOptions, parseRuleFiles } from "../rules/load.js";
import type { Rule } from "../rules/rule.js";
import { type AlertRule, describeRule } from "./alert.js";
import { RuleIndex } from "./groups.js";
import { getOrMake } from "./memo.js";
import { SERVICE_NAMES } from "./services.js";

/** Plain data, from which every thread and machine makes the same `Rulebook`. */
export interface Recipe {
  files: readonly RuleFile[];
  options: LoadOptions;
}

export class Rulebook {
  readonly parsed: LoadedRules;
  readonly dialect: Dialect;
  readonly #descriptions = new Map<Rule, AlertRule>();
  #index?: RuleIndex;
  #numbers?: Map<Rule, number>;

  /** Throws `LoadError` for a variable that cannot be parsed. */
  constructor({ files, options }: Recipe) {
    this.parsed = parseRuleFiles(files, SERVICE_NAMES, options);
    this.dialect = this.parsed.dialect;
  }

  get index(): RuleIndex {
    this.#index ??= new RuleIndex(this.parsed.rules);
    return this.#index;
  }

  /** The rule's place in `parsed.rules`. A sid would not do, since one of the user's rules can become two. */
  numberOf(rule: Rule): number {
    this.#numbers ??= new Map(this.parsed.rules.map((one, number) => [one, number]));
    return this.#numbers.get(rule) as number;
  }

  /** The same object for every alert of the rule. */
  describe(rule: Rule): AlertRule {
    return getOrMake(this.#descriptions, rule, () => describeRule(rule));
  }
}
