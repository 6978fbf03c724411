// Turns one rule's header and options into a Rule, by handing each option to its keyword.
import type { Dialect } from "./dialect.js";
import { type DialectPolicy, hasKeyword, keywordNamed } from "./dialects/index.js";
import { Draft, type ParseContext } from "./draft.js";
import { RuleError } from "./errors.js";
import type { ParsedHeader } from "./header.js";
import type { Option } from "./options.js";
import type { Rule } from "./rule.js";
import { dependsOnSyntax } from "./syntax.js";
import { missingSemicolon, splitQuoted } from "./values.js";

export type Origin = Pick<Rule, "file" | "line" | "text">;

export function parseRule(
  origin: Origin,
  header: ParsedHeader,
  options: Option[],
  given: ParseContext,
  policy: DialectPolicy,
): Rule {
  const context = !given.syntax && dependsOnSyntax(options) ? withGuessedSyntax(given, header) : given;
  const draft = new Draft(
    {
      file: origin.file,
      line: origin.line,
      text: origin.text,
      action: header.action,
      protocol: header.protocol,
      source: header.source,
      destination: header.destination,
      bidirectional: header.bidirectional,
      transactional: header.transactional,
      gid: 1,
      sid: 0,
      rev: 0,
      message: "",
      priority: 0,
      references: [],
      metadata: [],
      syntax: policy.semantics.hasTwoSyntaxes ? context.syntax : undefined,
      services: [...(header.services ?? [])],
      direction: header.side,
      tests: header.test ? [header.test] : [],
      inspections: [],
      changes: [],
      silent: false,
      // Given now, so that all rules have one shape and the code that reads them stays fast.
      category: undefined,
      detectionFilter: undefined,
      threshold: undefined,
      suppressions: undefined,
      suricata: undefined,
    },
    context,
  );

  for (const { keyword, value } of options) {
    const read = keywordNamed(keyword, policy);
    try {
      if (FREE_TEXT.has(keyword)) refuseHiddenOption(value, policy.name);
      read(draft, value);
    } catch (error) {
      throw error instanceof RuleError ? new RuleError(`${keyword}: ${error.message}`, error.code) : error;
    }
  }
  const rule = draft.finish();
  if (rule.sid === 0) throw new RuleError("the rule has no sid");
  return compact(policy.finishRule(rule, draft, header));
}

/**
 * For `content:"a"; http_uri; content:"b";`, with nothing else to go by. As Snort 3's, it would want "a" in a body
 * and "b" in the URI, which few rules do. But Snort 2 has no header that names a service.
 */
function withGuessedSyntax(context: ParseContext, { protocol }: ParsedHeader): ParseContext {
  const [syntax, reading] =
    protocol === "service"
      ? (["snort3", "apply to what follows them, as in Snort 3"] as const)
      : (["snort2", "modify the content before them, as in Snort 2"] as const);
  context.warn(`this could be Snort 2 or Snort 3; its http_ keywords ${reading}`);
  return { ...context, syntax };
}

const FREE_TEXT = new Set([
  "msg",
  "reference",
  "metadata",
  "rem",
  "tag",
  "logto",
  "session",
  "resp",
  "react",
  "replace",
]);
const LIKE_AN_OPTION = /(?:^|\s)([\w.-]+)\s*:\s*(?:!?\s*"|\d+$)/g;

/** Free text would swallow the option after a forgotten semicolon, and the rule would match more than it says. */
function refuseHiddenOption(value: string, dialect: Dialect): void {
  if (!value.includes(":")) return;
  const rest = value.startsWith('"') ? splitQuoted(value)[1] : value;
  if (!rest.includes(":")) return;
  for (const { 1: name, index } of rest.matchAll(LIKE_AN_OPTION)) {
    if (hasKeyword(name.toLowerCase(), dialect)) throw missingSemicolon(rest.slice(index).trim());
  }
}

/** An array that was pushed to keeps room for sixteen more items; its copy does not. */
function compact(rule: Rule): Rule {
  rule.references = rule.references.slice();
  rule.services = rule.services.slice();
  rule.tests = rule.tests.slice();
  rule.inspections = rule.inspections.map(({ buffer, steps }) => ({ buffer, steps: steps.slice() }));
  return rule;
}
