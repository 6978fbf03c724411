// What the commands that load rules share: `--var`, `--dialect`, and the wording of what was skipped.
import { InvalidArgumentError, Option } from "commander";
import type { Dialect, LoadOptions, RuleNote, RuleSet } from "../detect/index.js";
import { DIALECTS } from "../rules/dialect.js";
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

/** One line for each skipped rule, then one for each warning. */
export function noteLines({ skipped, warnings }: Pick<RuleSet, "skipped" | "warnings">): string[] {
  return [...skipped.map((note) => noteLine(note, "skipped")), ...warnings.map((note) => noteLine(note, "warning"))];
}

export function sayNotes(rules: Pick<RuleSet, "skipped" | "warnings">): void {
  const notes = noteLines(rules);
  for (const line of notes.slice(0, NOTES_SHOWN)) say(line);
  if (notes.length > NOTES_SHOWN) say(`... and ${notes.length - NOTES_SHOWN} more, which "fyke check" lists`);
}

function noteLine({ file, line, sid, reason }: RuleNote, verdict: string): string {
  return `${file}:${line}: ${sid === null ? "" : `sid ${sid} `}${verdict}: ${reason}`;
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
