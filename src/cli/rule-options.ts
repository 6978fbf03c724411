// What the commands that load rules share: `--var`, `--dialect`, and the wording of what was skipped.
import { InvalidArgumentError, Option } from "commander";
import { counted } from "../events/text.js";
import { DIALECTS } from "../rules/dialect.js";
import type { Dialect, LoadOptions, RuleNote, RuleSet } from "../scan/index.js";
import { Failure } from "./failure.js";
import { say } from "./terminal.js";

const NOTES_SHOWN = 10;

export interface RuleOptions {
  var?: Record<string, string>;
  dialect?: Dialect;
}

export const loadOptions = (options: RuleOptions): LoadOptions => ({
  variables: options.var,
  dialect: options.dialect,
});

export function dialectOption(): Option {
  return new Option("--dialect <DIALECT>", "whose semantics apply (default: detected from the rules)").choices(
    DIALECTS,
  );
}

export function variableOption(): Option {
  return new Option("--var <NAME=VALUE>", "set a rule variable such as HOME_NET; may be repeated").argParser(
    (text: string, earlier: RuleOptions["var"]) => {
      const [, name, value] = /^\$?(\w+)\s*=(.+)$/s.exec(text) ?? [];
      if (!name) throw new InvalidArgumentError("Expected NAME=VALUE, such as HOME_NET=10.0.0.0/8.");
      return { ...earlier, [name]: value };
    },
  );
}

type StatementNotes = Pick<RuleSet, "skipped" | "warnings">;
type SetNotes = Pick<RuleSet, "dialect" | "dialectReason" | "notices">;

/** One line for each skipped rule, then one for each warning. */
export function noteLines({ skipped, warnings }: StatementNotes): string[] {
  return [...skipped.map((note) => noteLine(note, "skipped")), ...warnings.map((note) => noteLine(note, "warning"))];
}

/** What a command that runs rules says before it starts. */
export function sayNotes(rules: StatementNotes & SetNotes): void {
  sayDialect(rules);
  sayStatementNotes(rules);
}

/** Also gives the warnings about the whole set. */
export function sayDialect({ dialect, dialectReason, notices }: SetNotes): void {
  say(`dialect: ${dialect}, because ${dialectReason}`);
  for (const { reason } of notices) say(`warning: ${reason}`);
}

/** A policy switches thousands of rules off, which must not crowd out the notes that call for action. */
export function sayStatementNotes({ skipped, warnings }: StatementNotes): void {
  const [failed, ofPassRules] = [skipped.filter(({ code }) => code !== "disabled"), warnings.filter(isOfPassRule)];
  sayFirst(noteLines({ skipped: failed, warnings: warnings.filter((note) => !isOfPassRule(note)) }));
  sayFirst(noteLines({ skipped: [], warnings: ofPassRules }));
  if (failed.length < skipped.length) say(`${counted(skipped.length - failed.length, "rule")} switched off`);
}

const isOfPassRule = ({ code }: RuleNote): boolean => code === "pass-skipped";

function sayFirst(lines: readonly string[]): void {
  for (const line of lines.slice(0, NOTES_SHOWN)) say(line);
  if (lines.length > NOTES_SHOWN) say(`... and ${lines.length - NOTES_SHOWN} more, which "fyke check" lists`);
}

function noteLine({ file, line, sid, reason }: RuleNote, verdict: string): string {
  return `${file}${line > 0 ? `:${line}` : ""}: ${sid === null ? "" : `sid ${sid} `}${verdict}: ${reason}`;
}

export function requireRules(rules: Pick<RuleSet, "loaded" | "skipped">, paths: readonly string[]): void {
  if (rules.loaded > 0) return;
  const [first] = rules.skipped;
  const others = rules.skipped.length > 1 ? ` (and ${rules.skipped.length - 1} more)` : "";
  throw new Failure(
    first
      ? `no rule could be loaded: ${noteLine(first, "skipped")}${others}`
      : `no rules in ${paths.join(", ")} (comments do not count, and in a folder only *.rules files do)`,
  );
}
