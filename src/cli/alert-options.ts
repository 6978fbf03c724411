// The options that `scan` and `sensor` share.
import { availableParallelism } from "node:os";
import { type Command, InvalidArgumentError, Option } from "commander";
import { FORMATS } from "../events/formats.js";
import { collect } from "./repeated-options.js";
import { dialectOption, type RuleOptions, variableOption } from "./rule-options.js";

export interface AlertOptions extends RuleOptions {
  rules: string[];
  format: keyof typeof FORMATS;
  threads: number;
  summary?: string;
  wholeFields?: boolean;
  failOnAlert?: boolean;
}

export function withAlertOptions(command: Command, { needsRules = true } = {}): Command {
  return command
    .addOption(
      new Option("-r, --rules <RULES>", "a rule file, folder or .tar.gz archive; may be repeated")
        .argParser(collect)
        .makeOptionMandatory(needsRules),
    )
    .addOption(new Option("--format <FORMAT>", "how to print alerts").choices(Object.keys(FORMATS)).default("fast"))
    .addOption(dialectOption())
    .addOption(variableOption())
    .addOption(
      new Option("--threads <N>", "how many threads share heavy traffic; the alerts do not depend on it")
        .default(availableParallelism(), "the number of cores")
        .argParser(parseCount),
    )
    .option("--summary <FILE>", "write counts of packets, alerts and all that was skipped, as JSON")
    .option("--whole-fields", "never cut short the fields of a long message in EVE, however large the output")
    .option("--fail-on-alert", "exit with status 1 when there is an alert");
}

export function parseCount(text: string): number {
  if (!/^[1-9]\d{0,8}$/.test(text)) throw new InvalidArgumentError("Expected a whole number, 1 or more.");
  return Number(text);
}
