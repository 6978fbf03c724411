// A dialect as a record: all that depends on whose rules are run. Each layer takes its own part.
import type { CapturePolicy } from "../../capture/policy.js";
import type { ParsingPolicy } from "../../protocols/policy.js";
import type { Dialect } from "../dialect.js";
import type { Draft, Keyword } from "../draft.js";
import type { HeaderSyntax, ParsedHeader } from "../header.js";
import type { Rule } from "../rule.js";
import type { RuleSemantics } from "./semantics.js";

export interface DialectPolicy {
  readonly name: Dialect;
  readonly capture: CapturePolicy;
  readonly parsing: ParsingPolicy;
  readonly header: HeaderSyntax;
  readonly semantics: RuleSemantics;
  readonly keywords: ReadonlyMap<string, Keyword>;
  /** The engine's other keywords, which must not be reported as typing errors. */
  readonly unsupportedKeywords: RegExp;
  /** Works out what follows from a rule as a whole, once its options are read. */
  finishRule(rule: Rule, draft: Draft, header: ParsedHeader): Rule;
  /** Rewrites and orders a whole set. `refuse` is told of each rule that is left out. */
  arrangeRules(rules: Rule[], refuse: (rule: Rule, reason: string) => void): Rule[];
}
