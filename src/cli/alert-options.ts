// The options that `scan` and `sensor` share.
import { availableParallelism } from "node:os";
import { type Command, InvalidArgumentError, Option } from "commander";
import { FORMATS } from "../output/formats.js";
import { dialectOption, type RuleOptions, variableOption } from "./rule-options.js";

export interface AlertOptions extends RuleOptions {
  rules: string[];
  format: keyof typeof FORMATS;
  threads: number;
  summary?: string;
  failOnAlert?: boolean;
}

export function withAlertOptions(command: Command): Command {
  return command
    .requiredOption(
      "-r, --rules <RULES>",
      "a rule file, folder or .tar.gz archive; may be repeated",
      (path: string, earlier: string[] = []) => [...earlier, path],
    )
    .addOption(new Option("--format <FORMAT>", "how to print alerts").choices(Object.keys(FORMATS)).default("fast"))
    .addOption(dialectOption())
    .addOption(variableOption())
    .addOption(
      new Option("--threads <N>", "how many threads share heavy traffic; the alerts do not depend on it")
        .default(availableParallelism(), "the number of cores")
        .argParser(parseThreads),
    )
    .option("--summary <FILE>", "write counts of packets, alerts and all that was skipped, as JSON")
    .option("--fail-on-alert", "exit with status 1 when there is an alert");
}

function parseThreads(text: string): number {
  if (!/^[1-9]\d{0,5}$/.test(text)) throw new InvalidArgumentError("Expected a whole number, 1 or more.");
  return Number(text);
}
