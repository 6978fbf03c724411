// `fyke rules push`: publishes a rule set to the sensors of a NATS server.
import type { Command } from "commander";
import { counted } from "../events/text.js";
import { addNatsOptions, type NatsOptions, openLink } from "./nats-options.js";
import { dialectOption, loadOptions, type RuleOptions, requireRules, sayNotes } from "./rule-options.js";
import { say } from "./terminal.js";

const EXAMPLES = `
Example:
  fyke rules push --nats nats://hub:4222 community.rules local.rules

The set replaces the one pushed before. Variables such as HOME_NET are each sensor's own.`;

export function addRulesCommand(program: Command): void {
  const command = program
    .command("rules")
    .description("publish rules to sensors")
    .command("push")
    .description('put a rule set in force on every "fyke sensor --nats"')
    .argument("<RULES...>", "rule files, folders or .tar.gz archives")
    .addOption(dialectOption());
  addNatsOptions(command, "the NATS server of the sensors", { required: true })
    .addHelpText("after", EXAMPLES)
    .action(push);
}

async function push(paths: string[], options: RuleOptions & NatsOptions): Promise<void> {
  const [{ bundleRules }, { pushRules }] = await Promise.all([
    import("../cluster/rules.js"),
    import("../cluster/pushed-rules.js"),
  ]);
  const rules = bundleRules(paths, loadOptions(options));
  requireRules(rules, paths);
  sayNotes(rules);
  const link = await openLink(options, "rules push");
  await pushRules(link, rules.bundle).finally(() => link.close());
  say(`pushed ${counted(rules.loaded, "rule")} to ${link.server}`);
}
