// `fyke scan`: prints the alerts that rules raise on captures.

import type { Command } from "commander";
import { Loss } from "../capture/losses.js";
import type { CutShort } from "../events/report/data.js";
import type { RuleSet } from "../scan/index.js";
import { parseRules } from "../scan/rule-set.js";
import { type Reporting, Rulebook } from "../scan/rulebook.js";
import { Scan } from "../scan/scan.js";
import { unlessAborted } from "../scan/unless-aborted.js";
import { WorkerPools } from "../scan/worker-pool.js";
import { type AlertOptions, withAlertOptions } from "./alert-options.js";
import { watchForInterruption } from "./cut-short.js";
import { causeOf, describeFailure, EXIT } from "./failure.js";
import { addNatsOptions, type NatsOptions } from "./nats-options.js";
import { loadOptions, requireRules, sayNotes } from "./rule-options.js";
import { filesOf, type Input, openInput } from "./scan-inputs.js";
import type { ReportFile } from "./scan-report.js";
import { type Scanner, ScanRun } from "./scan-run.js";
import { Summary } from "./summary.js";
import { say } from "./terminal.js";
import { favourScanning, keepHeapSmall } from "./tuning.js";

interface ScanOptions extends AlertOptions, NatsOptions {
  report?: string;
  profile?: boolean;
}

/** The rules as they were loaded, and what runs them. */
interface Prepared {
  rules: Omit<RuleSet, "scan">;
  scanner: Scanner;
}

const EXAMPLES = `
Examples:
  fyke scan -r community.rules traffic.pcap
  fyke scan -r rules/ --var HOME_NET=10.0.0.0/8 --format eve *.pcapng > eve.json
  fyke scan -r rules/ --report report.html traffic.pcap
  fyke scan -r rules/ /var/log/rotated-captures/
  tcpdump -w - | fyke scan -r local.rules -

Alerts go to standard output, everything else to standard error.
Exit status: 0 done, 1 alerts under --fail-on-alert, 2 could not be done.`;

export function addScanCommand(program: Command): void {
  const command = withAlertOptions(program.command("scan"))
    .description("print the alerts that rules raise on captures")
    .argument("<CAPTURE...>", "pcap or pcapng files, or folders of them, each read as one; - is standard input")
    .option("--report <FILE>", "write an HTML report that shows what matched, and where")
    .option("--profile", "rank the rules by the time that they took")
    .addHelpText("after", EXAMPLES)
    .action(scan);
  addNatsOptions(command, "scan on the workers of this NATS server");
}

async function scan(paths: string[], options: ScanOptions, command: Command): Promise<void> {
  const interruption = watchForInterruption({ outlivesReader: options.report !== undefined });
  const inputs: Input[] = [];
  for (const path of paths) inputs.push(await openInput(path));
  const askedThreads = command.getOptionValueSource("threads") === "cli" ? options.threads : undefined;
  favourScanning();
  const { rules, scanner } =
    options.nats === undefined
      ? onThisMachine(options, interruption)
      : await onWorkers(inputs, options, askedThreads, interruption);
  requireRules(rules, options.rules);
  const report = await claimFiles(rules, [...inputs.flatMap(filesOf), ...options.rules], options);
  sayNotes(rules);

  keepHeapSmall();
  const summary = new Summary(rules);
  const run = new ScanRun({ ...options, scanner, inputs, summary, report, interruption });
  let cause: CutShort | undefined;
  try {
    await run.run();
    cause = interruption.reason;
  } catch (error) {
    cause = { code: "error", reason: causeOf(error) };
    throw error;
  } finally {
    summary.cutShort = cause && { ...cause, unscanned: run.unscanned };
    close(summary, report, options);
  }
}

function reportingOf({ report, profile, wholeFields }: ScanOptions): Reporting {
  const probing = report || profile ? { evidence: Boolean(report), profile } : undefined;
  return { probing, keepsDetailsWhole: wholeFields };
}

function onThisMachine(options: ScanOptions, interruption: AbortSignal): Prepared {
  const rules = parseRules(options.rules, loadOptions(options));
  const pools = new WorkerPools(new Rulebook({ ...rules, ...reportingOf(options) }));
  const scan: Scanner["scan"] = (source, onAlert, onProgress) =>
    new Scan(pools, options.threads, onAlert).run(source, onProgress, interruption);
  return { rules, scanner: { scan } };
}

/** `shards` is only what was asked for, since the cores of this machine say nothing of the workers. */
async function onWorkers(
  inputs: Input[],
  options: ScanOptions,
  shards: number | undefined,
  interruption: AbortSignal,
): Promise<Prepared> {
  const { rulesOnWorkers } = await import("./scan-nats.js");
  const rules = rulesOnWorkers(inputs, options, { shards, ...reportingOf(options) });
  const scan: Scanner["scan"] = (source, onAlert, onProgress) => {
    // Results keep coming until the job has been removed.
    const onTimelyAlert: typeof onAlert = (alert) => void (interruption.aborted || onAlert(alert));
    return unlessAborted(rules.scan(source, onTimelyAlert, { onProgress }), interruption);
  };
  return { rules, scanner: { scan, soFar: rules.soFar } };
}

async function claimFiles(
  rules: Prepared["rules"],
  inputs: readonly string[],
  { summary, report }: ScanOptions,
): Promise<ReportFile | undefined> {
  if (summary) Summary.unfinished(rules).claim(summary, inputs);
  if (!report) return undefined;
  const { ReportFile } = await import("./scan-report.js");
  return new ReportFile(report, rules, inputs.concat(summary ?? []));
}

/** Gives the account of a scan, however it has ended. One file that cannot be written does not cost the other. */
function close(summary: Summary, report: ReportFile | undefined, options: ScanOptions): void {
  const code = summary.cutShort?.code;
  // `| head` ends quietly, and a failure has its one line.
  const isQuiet = (code === "closed-pipe" && !options.summary) || code === "error" || code === "write-error";
  if (!isQuiet && (code || summary.captures.length > 0))
    for (const line of summary.lines(performance.now() / 1000)) say(line);
  if (summary.failed.length > 0 || Loss.fault in summary.skipped) process.exitCode = EXIT.failed;
  for (const write of [() => options.summary && summary.write(options.summary), () => report?.write(summary)]) {
    try {
      write();
    } catch (error) {
      say(`fyke: ${describeFailure(error)}`);
      process.exitCode = EXIT.failed;
    }
  }
}
