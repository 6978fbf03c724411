// `fyke explain`: how a pattern or a rule is compiled, and why a rule did not fire.
import { type Command, InvalidArgumentError, Option } from "commander";
import type { ExplainOptions } from "./explain-output.js";
import { Failure } from "./failure.js";
import { dialectOption, variableOption } from "./rule-options.js";
import { flush, print } from "./terminal.js";

const EXAMPLES = `
Examples:
  fyke explain '/user=[^\\n]*admin\\d+/i'
  fyke explain --dot 'ab.*cd' | dot -Tsvg > plan.svg
  fyke explain -r local.rules --sid 1000004
  fyke explain -r local.rules --sid 1000004 traffic.pcap`;

export function addExplainCommand(program: Command): void {
  program
    .command("explain")
    .description("show how a pattern or a rule is compiled, or why a rule did not fire")
    .usage("[options] PATTERN | -r RULES --sid N [CAPTURE...]")
    .argument("[PATTERN|CAPTURE...]", "a pattern, bare or as /pattern/flags; with --sid, captures to try the rule on")
    .option(
      "-r, --rules <RULES>",
      "a rule file, folder or .tar.gz archive; may be repeated",
      (path: string, earlier: string[] = []) => [...earlier, path],
    )
    .option("--sid <N>", "the rule to explain, as SID or GID:SID", parseSid)
    .option("--json", "print the explanation as JSON")
    .addOption(new Option("--dot", "draw the automata, for Graphviz").conflicts("json"))
    .addOption(dialectOption())
    .addOption(variableOption())
    .addHelpText("after", EXAMPLES)
    .action(explain);
}

function parseSid(text: string): ExplainOptions["sid"] {
  const [, gid, sid] = /^(?:(\d+):)?(\d+)$/.exec(text) ?? [];
  if (!sid) throw new InvalidArgumentError("Expected a number, or GID:SID.");
  return { gid: gid ? Number(gid) : undefined, sid: Number(sid) };
}

async function explain(operands: string[], options: ExplainOptions): Promise<void> {
  const { rules, sid } = options;
  if (!rules !== !sid) throw new Failure("a rule is named by -r RULES and --sid N together");
  if (!rules && operands.length !== 1) throw new Failure("give one pattern, in quotes, or -r RULES --sid N");
  if (rules && options.dot && operands.length > 0) throw new Failure("--dot draws a rule, and takes no capture");
  // The other commands start sooner without these.
  const { patternOutput, ruleOutput } = await import("./explain-output.js");
  const lines = rules && sid ? await ruleOutput(rules, sid, operands, options) : patternOutput(operands[0], options);
  for (const line of lines) print(line);
  await flush();
}
