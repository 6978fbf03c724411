// Names the subcommands of `fyke`, and turns whatever goes wrong into one line and exit status 2.
import { Command, CommanderError } from "commander";
import { addCheckCommand } from "./check.js";
import { cleanUp } from "./clean-up.js";
import { passOnSignal } from "./cut-short.js";
import { addExplainCommand } from "./explain.js";
import { describeFailure, EXIT } from "./failure.js";
import { addGrepCommand } from "./grep.js";
import { addHardwareCommand } from "./hardware.js";
import { warnOfDroppedValues } from "./repeated-options.js";
import { addRulesCommand } from "./rules.js";
import { addScanCommand } from "./scan.js";
import { addSensorCommand } from "./sensor.js";
import { results, say, watchStandardStreams } from "./terminal.js";
import { VERSION } from "./version.js";
import { addWorkerCommand } from "./worker.js";

const program = new Command("fyke")
  .description("Runs Snort and Suricata rules over packet captures, and large sets of patterns over files.")
  .version(VERSION)
  .configureOutput({
    writeOut: (text) => results().text(text),
    outputError: (message) =>
      say(
        `fyke: ${message
          .trim()
          .replace(/^error: /, "")
          .replaceAll("\n", " ")}`,
      ),
  })
  .exitOverride()
  .addHelpText("after", "\nExample:\n  fyke scan -r community.rules traffic.pcap");

addScanCommand(program);
addSensorCommand(program);
addCheckCommand(program);
addGrepCommand(program);
addExplainCommand(program);
addHardwareCommand(program);
addWorkerCommand(program);
addRulesCommand(program);
warnOfDroppedValues(program);
watchStandardStreams();

try {
  await program.parseAsync();
} catch (error) {
  if (!(error instanceof CommanderError)) say(`fyke: ${describeFailure(error)}`);
  process.exitCode = error instanceof CommanderError && error.exitCode === 0 ? EXIT.done : EXIT.failed;
}
await cleanUp();
await passOnSignal();
// The NATS client leaves its socket open where a server has accepted it and never spoken.
setInterval(() => process.stdout.writableLength + process.stderr.writableLength > 0 || process.exit(), 1000).unref();
// All is written by then, and Node would go on to free its heap page by page.
process.once("beforeExit", () => process.exit());
