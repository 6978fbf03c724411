// `fyke scan`: prints the alerts that rules raise on captures.
import { accessSync, constants, statSync } from "node:fs";
import type { Command } from "commander";
import { type Alert, CaptureError, type CaptureSource, type RuleSet } from "../detect/index.js";
import { parseRules, ruleSetOf } from "../detect/rule-set.js";
import { FORMATS } from "../output/formats.js";
import { printableJson } from "../output/text.js";
import { type AlertOptions, withAlertOptions } from "./alert-options.js";
import { causeOf, EXIT, Failure } from "./failure.js";
import { addNatsOptions, type NatsOptions } from "./nats-options.js";
import { claimOutput, writeOutput } from "./output-file.js";
import { progressLine } from "./progress.js";
import { loadOptions, requireRules, sayNotes } from "./rule-options.js";
import type { ReportFile } from "./scan-report.js";
import { Summary } from "./summary.js";
import { flush, results, say, showStatus } from "./terminal.js";
import { compileLess, defaultThreads, demoteHelperThreads, keepHeapSmall } from "./tuning.js";

interface ScanOptions extends AlertOptions, NatsOptions {
  report?: string;
  profile?: boolean;
}

const STANDARD_INPUT = "-";
const PROGRESS_INTERVAL_MS = 200;

const EXAMPLES = `
Examples:
  fyke scan -r community.rules traffic.pcap
  fyke scan -r rules/ --var HOME_NET=10.0.0.0/8 --format eve *.pcapng > eve.json
  fyke scan -r rules/ --report report.html traffic.pcap
  tcpdump -w - | fyke scan -r local.rules -

Alerts go to standard output, everything else to standard error.
Exit status: 0 done, 1 alerts under --fail-on-alert, 2 could not be done.`;

export function addScanCommand(program: Command): void {
  const command = withAlertOptions(program.command("scan"))
    .description("print the alerts that rules raise on captures")
    .argument("<CAPTURE...>", "pcap or pcapng files; - is standard input")
    .option("--report <FILE>", "write an HTML report that shows what matched, and where")
    .option("--profile", "rank the rules by the time that they took")
    .addHelpText("after", EXAMPLES)
    .action(scan);
  addNatsOptions(command, "scan on the workers of this NATS server");
}

async function scan(captures: string[], options: ScanOptions, command: Command): Promise<void> {
  const sizes = captures.map(sizeOf);
  const totalBytes = sizes.includes(undefined) ? undefined : sizes.reduce((sum = 0, size = 0) => sum + size);
  const askedThreads = command.getOptionValueSource("threads") === "cli" ? options.threads : undefined;
  const threads = askedThreads ?? defaultThreads(options.threads, totalBytes);
  demoteHelperThreads();
  if (threads > 1) compileLess();
  const rules = await rulesFor(captures, options, askedThreads);
  requireRules(rules, options.rules);
  const inputs = [...captures, ...options.rules];
  if (options.summary) claimOutput("summary", options.summary, inputs);
  if (options.report) claimOutput("report", options.report, inputs.concat(options.summary ?? []));
  const report = options.report ? new (await import("./scan-report.js")).ReportFile(options.report, rules) : undefined;
  sayNotes(rules);

  keepHeapSmall();
  const summary = await scanAll(rules, captures, totalBytes, { ...options, threads }, report);

  if (summary.captures.length > 0) for (const line of summary.lines(performance.now() / 1000)) say(line);
  if (options.summary) writeOutput("summary", options.summary, [`${printableJson(summary, 2)}\n`]);
  report?.write(summary);
  if (summary.failed.length > 0) process.exitCode = EXIT.failed;
}

/** `shards` is for workers, of whom the cores of this machine say nothing. */
async function rulesFor(captures: string[], options: ScanOptions, shards: number | undefined): Promise<RuleSet> {
  const { report: evidence, profile } = options;
  const probing = evidence || profile ? { evidence: Boolean(evidence), profile } : undefined;
  if (options.nats === undefined) return ruleSetOf(parseRules(options.rules, loadOptions(options)), { probing });
  const { rulesOnWorkers } = await import("./scan-nats.js");
  const named = captures.map((file) => ({ name: nameOf(file), source: sourceOf(file) }));
  return rulesOnWorkers(named, options, { shards, probing });
}

/** A capture that turns out to be unreadable does not stop the others. */
async function scanAll(
  rules: RuleSet,
  captures: string[],
  totalBytes: number | undefined,
  options: AlertOptions,
  report: ReportFile | undefined,
): Promise<Summary> {
  const summary = new Summary(rules);
  const started = performance.now();
  let lastShown = started;
  let bytesRead = 0;

  for (const file of captures) {
    const before = bytesRead;
    const onAlert = (alert: Alert): void => {
      // Set now, so that it stands if the reader of the alerts goes away.
      if (summary.alerts++ === 0 && options.failOnAlert) process.exitCode = EXIT.alerts;
      FORMATS[options.format](alert, file, results());
      report?.add(alert, file);
    };
    const onProgress = async (bytes: number): Promise<void> => {
      bytesRead = before + bytes;
      await flush();
      if (performance.now() - lastShown < PROGRESS_INTERVAL_MS) return;
      lastShown = performance.now();
      showStatus(
        progressLine({ bytesRead, totalBytes, seconds: (lastShown - started) / 1000, alerts: summary.alerts }),
      );
    };
    try {
      const result = await rules.scan(sourceOf(file), onAlert, { onProgress, threads: options.threads }).finally(flush);
      summary.add(file, result);
      for (const warning of result.warnings) say(`${nameOf(file)}: warning: ${warning}`);
    } catch (error) {
      if (!(error instanceof CaptureError)) throw error;
      summary.failed.push({ file, reason: error.message });
      say(`fyke: ${nameOf(file)}: ${error.message}`);
    }
  }
  return summary;
}

const sourceOf = (file: string): CaptureSource => (file === STANDARD_INPUT ? process.stdin : file);
const nameOf = (file: string): string => (file === STANDARD_INPUT ? "standard input" : file);

/** Undefined for a stream. Fails for a mistyped name, before any time is spent on the other captures. */
function sizeOf(file: string): number | undefined {
  if (file === STANDARD_INPUT) {
    if (process.stdin.isTTY) throw new Failure("standard input is a terminal: pipe a capture in, or name a file");
    return undefined;
  }
  try {
    accessSync(file, constants.R_OK);
    const stats = statSync(file);
    if (stats.isDirectory()) throw new Error("it is a folder; name the captures in it");
    return stats.isFile() ? stats.size : undefined;
  } catch (error) {
    throw new Failure(`cannot read ${file}: ${causeOf(error)}`);
  }
}
