// Options that are given more than once. Some gather their values; of the others the last counts, with a warning.
import type { Command, Option } from "commander";
import { say } from "./terminal.js";

/** The parser of an option that may be repeated. */
export const collect = (value: string, earlier: string[] = []): string[] => [...earlier, value];

/** For the command and all below it. It is no error, since an alias may give a value that its user then overrides. */
export function warnOfDroppedValues(command: Command): void {
  const given = new Map<string, string>();
  for (const option of command.options.filter(({ required }) => required)) {
    command.on(`option:${option.name()}`, (value: string) => {
      if (Array.isArray(command.getOptionValue(option.attributeName()))) return;
      const setting = settingOf(option, value);
      if ((given.get(setting) ?? value) !== value) say(`warning: ${setting} is given again; only the last one counts`);
      given.set(setting, value);
    });
  }
  for (const subcommand of command.commands) warnOfDroppedValues(subcommand);
}

/** An option such as `--var` keeps a value for each name. */
const settingOf = ({ flags, long = flags }: Option, value: string): string =>
  flags.endsWith("<NAME=VALUE>") ? `${long} ${/\w+/.exec(value)?.[0]}` : long;
