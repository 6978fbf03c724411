// `fyke check`: which rules load, and why the others do not.
import type { Command } from "commander";
import { counted, grouped, printable, printableJson } from "../events/text.js";
import { adviseOn } from "../explain/advice.js";
import { parseRules } from "../scan/rule-set.js";
import {
  dialectOption,
  loadOptions,
  noteLines,
  type RuleOptions,
  requireRules,
  sayDialect,
  variableOption,
} from "./rule-options.js";
import { flush, print } from "./terminal.js";

interface CheckOptions extends RuleOptions {
  json?: boolean;
}

const EXAMPLES = `
Examples:
  fyke check local.rules
  fyke check --json --var HOME_NET=10.0.0.0/8 rules/`;

export function addCheckCommand(program: Command): void {
  program
    .command("check")
    .description("say which rules load, and why the others do not")
    .argument("<RULES...>", "rule files, folders or .tar.gz archives")
    .option("--json", "print the result as JSON")
    .addOption(dialectOption())
    .addOption(variableOption())
    .addHelpText("after", EXAMPLES)
    .action(check);
}

async function check(paths: string[], options: CheckOptions): Promise<void> {
  const rules = parseRules(paths, loadOptions(options));
  const { dialect, dialectReason, loaded, skipped, notices } = rules;
  const warnings = [...rules.warnings, ...adviseOn(rules.rules)];
  if (options.json) {
    print(printableJson({ dialect, dialectReason, loaded, skipped, warnings, notices }, 2));
  } else {
    if (loaded > 0) sayDialect(rules);
    for (const line of noteLines({ skipped, warnings })) print(printable(line));
    print(
      `${counted(loaded, dialect === "suricata" ? "Suricata rule" : "rule")} loaded, ${grouped(skipped.length)} skipped`,
    );
  }
  await flush();
  requireRules(rules, paths);
}
