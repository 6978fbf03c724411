// `fyke sensor`: prints the alerts that rules raise on live traffic, and follows changes to the rules.
import type { AddressInfo } from "node:net";
import { type Command, InvalidArgumentError, Option } from "commander";
import { FORMATS } from "../output/formats.js";
import { counted, grouped, printableJson } from "../output/text.js";
import { interfaceInput } from "../sensor/interface-input.js";
import { type ListenAddress, type Metric, metricsOf, serveMetrics } from "../sensor/metrics.js";
import type { AlertSink, PacketInput } from "../sensor/parts.js";
import { rulesOnDisk } from "../sensor/rules/follow.js";
import { newNotes } from "../sensor/rules/keeper.js";
import { type Reload, Sensor, type SensorCounts } from "../sensor/sensor.js";
import { streamInput } from "../sensor/stream-input.js";
import { type AlertOptions, parseCount, withAlertOptions } from "./alert-options.js";
import { causeOf, EXIT, Failure } from "./failure.js";
import { addNatsOptions } from "./nats-options.js";
import { claimOutput, writeOutput } from "./output-file.js";
import { loadOptions, requireRules, sayNotes } from "./rule-options.js";
import type { SensorNatsOptions, Uplink } from "./sensor-nats.js";
import { Summary } from "./summary.js";
import { flush, results, say } from "./terminal.js";
import { keepHeapSmall } from "./tuning.js";

interface SensorOptions extends AlertOptions, SensorNatsOptions {
  interface?: string;
  filter?: string;
  metrics?: ListenAddress;
}

const STANDARD_INPUT = "-";
/** A signal that follows another sooner is taken for its echo, since npx passes on what the terminal has sent to both. */
const INSISTENCE_MS = 3000;
const BUFFERED_ALERTS = 100_000;
const UNPUBLISHED = "alerts that were printed but not published to NATS";

const EXAMPLES = `
Examples:
  fyke sensor -r /etc/fyke/rules -i eth0 --format eve --metrics 127.0.0.1:9464
  ssh router tcpdump -U -w - not port 22 | fyke sensor -r local.rules -

Saved changes to the rules take effect by themselves; SIGHUP and SIGUSR2 reload too.
SIGINT and SIGTERM end it, after the alerts on all that was captured.`;

export function addSensorCommand(program: Command): void {
  const command = withAlertOptions(program.command("sensor"), { needsRules: false })
    .description("print the alerts that rules raise on live traffic, following changes to the rules")
    .usage("(-r RULES | --nats URL) (-i INTERFACE | -) [options]")
    .argument("[-]", "read a pcap or pcapng stream from standard input")
    .option("-i, --interface <INTERFACE>", "capture on this interface, through tcpdump or dumpcap")
    .option("--filter <EXPRESSION>", "capture only the packets that match, in tcpdump's syntax")
    .option("--metrics <HOST:PORT>", "serve Prometheus metrics at this address", parseListenAddress)
    .addHelpText("after", EXAMPLES)
    .action((stream, options) => sense(stream, { rules: [], ...options }));
  const own = [
    new Option("--nats-name <NAME>", "what published alerts call this sensor (default: the host's name)").argParser(
      parseName,
    ),
    new Option(
      "--nats-buffer <ALERTS>",
      `how many alerts may wait for the server (default: ${BUFFERED_ALERTS})`,
    ).argParser(parseCount),
  ];
  addNatsOptions(command, "follow the rules pushed to this NATS server, and publish alerts to it", { own });
}

function parseName(text: string): string {
  if (!/^[\w-]{1,255}$/.test(text)) throw new InvalidArgumentError("Expected letters, digits, - and _.");
  return text;
}

function parseListenAddress(text: string): ListenAddress {
  const [, bracketed, plain, port] = /^(?:\[(.+)\]|([^:]+)):(\d{1,5})$/.exec(text) ?? [];
  if (!(Number(port) <= 0xffff)) throw new InvalidArgumentError("Expected HOST:PORT, such as 127.0.0.1:9464.");
  return { host: bracketed ?? plain, port: Number(port) };
}

async function sense(stream: string | undefined, options: SensorOptions): Promise<void> {
  checkInput(stream, options);
  if (options.summary) claimOutput("summary", options.summary, options.rules);
  const file = options.interface ?? STANDARD_INPUT;
  const local = { rules: rulesOnDisk(options.rules), sink: standardOutput(file, options) };
  if (options.nats === undefined) return run(file, options, local);
  const { openUplink } = await import("./sensor-nats.js");
  const uplink = await openUplink(options, options.natsBuffer ?? BUFFERED_ALERTS, {
    ...local,
    file,
    hasRules: options.rules.length > 0,
  });
  await run(file, { dialect: uplink.dialect, ...options }, uplink).finally(uplink.close);
}

async function run(
  file: string,
  options: SensorOptions,
  { rules, sink, feed }: Pick<Uplink, "rules" | "sink"> & Partial<Uplink>,
): Promise<void> {
  const input = options.interface
    ? await interfaceInput(options.interface, options.filter)
    : streamInput("standard input", process.stdin);

  const sensor = new Sensor({
    ...loadOptions(options),
    input,
    rules,
    sink,
    threads: options.threads,
    onLoad(standing) {
      requireRules(standing, options.rules);
      sayNotes(standing);
    },
    onReady({ loaded }) {
      keepHeapSmall();
      say(`listening on ${input.name} with ${counted(loaded, "rule")}`);
    },
    onReload: sayReload,
  });
  function counts(): SensorCounts | undefined {
    const own = sensor.counts;
    return own && feed?.lost ? { ...own, skipped: { ...own.skipped, [UNPUBLISHED]: feed.lost } } : own;
  }
  function metrics(): Metric[] | undefined {
    const now = counts();
    return now && metricsOf(now);
  }
  obeySignals(sensor);
  try {
    if (options.metrics) await startMetrics(options.metrics, metrics);
    await sensor.run();
  } finally {
    sensor.close();
    await feed?.end();
    const last = counts();
    if (last) account(last, input, file, options);
  }
}

function checkInput(stream: string | undefined, options: SensorOptions): void {
  if (options.rules.length === 0 && options.nats === undefined)
    throw new Failure("give -r RULES, or --nats URL for pushed rules");
  if (stream !== undefined && stream !== STANDARD_INPUT) {
    throw new Failure(`a sensor reads -i INTERFACE or -, not ${stream}; "fyke scan" reads files`);
  }
  if (!stream === !options.interface) throw new Failure("give either -i INTERFACE, or - for standard input");
  if (stream && options.filter) throw new Failure("--filter goes with -i; filter a stream where it is captured");
  if (stream && process.stdin.isTTY) throw new Failure("standard input is a terminal: pipe a capture in, or give -i");
}

function standardOutput(file: string, { format, failOnAlert }: SensorOptions): AlertSink {
  return {
    write(alert) {
      if (failOnAlert) process.exitCode = EXIT.alerts;
      FORMATS[format](alert, file, results());
    },
    flush,
  };
}

function obeySignals(sensor: Sensor): void {
  for (const signal of ["SIGHUP", "SIGUSR2"]) process.on(signal, () => sensor.reload());
  let stoppedAt: number | undefined;
  function stop(): void {
    stoppedAt ??= performance.now();
    sensor.stop();
    if (performance.now() - stoppedAt < INSISTENCE_MS) return;
    say("fyke: interrupted again; the last alerts may be lost");
    process.exit(EXIT.failed);
  }
  for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, stop);
}

async function startMetrics(address: ListenAddress, read: () => Metric[] | undefined): Promise<void> {
  const host = address.host.includes(":") ? `[${address.host}]` : address.host;
  try {
    const server = await serveMetrics(address, read);
    say(`metrics at http://${host}:${(server.address() as AddressInfo).port}/metrics`);
  } catch (error) {
    throw new Failure(`cannot serve metrics on ${host}:${address.port}: ${causeOf(error)}`);
  }
}

function sayReload({ before, after, fresh, pauseMs }: Reload): void {
  for (const refusal of after.refusals) say(refusal);
  const [skipped, warnings] = [newNotes(before.skipped, after.skipped), newNotes(before.warnings, after.warnings)];
  sayNotes({ skipped, warnings });
  const changes = `${grouped(fresh)} new or changed, after a pause of ${Math.ceil(pauseMs)} ms`;
  say(`reloaded: ${counted(after.loaded, "rule")} in force, ${changes}`);
}

function account(counts: SensorCounts, input: PacketInput, file: string, options: SensorOptions): void {
  const summary = new Summary(counts.standing);
  summary.add(file, counts);
  summary.alerts = counts.alerts;
  for (const warning of counts.warnings) say(`${input.name}: warning: ${warning}`);
  for (const line of summary.lines(performance.now() / 1000)) say(line);
  if (options.summary) writeOutput("summary", options.summary, [`${printableJson(summary, 2)}\n`]);
}
