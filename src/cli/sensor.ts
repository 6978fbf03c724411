// `fyke sensor`: prints the alerts that rules raise on live traffic, and follows changes to the rules.
import type { AddressInfo } from "node:net";
import { type Command, InvalidArgumentError, Option } from "commander";
import { ScanLoss } from "../detect/losses.js";
import { FORMATS } from "../events/formats.js";
import type { CutShort } from "../events/report/data.js";
import { counted, grouped } from "../events/text.js";
import { interfaceInput } from "../sensor/interface-input.js";
import { type ListenAddress, type Metric, metricsOf, serveMetrics } from "../sensor/metrics.js";
import type { AlertSink, PacketInput } from "../sensor/parts.js";
import { rulesOnDisk } from "../sensor/rules/follow.js";
import { newNotes } from "../sensor/rules/mistakes.js";
import { type Reload, Sensor, type SensorCounts } from "../sensor/sensor.js";
import { streamInput } from "../sensor/stream-input.js";
import { type AlertOptions, parseCount, withAlertOptions } from "./alert-options.js";
import { causeOf, EXIT, Failure } from "./failure.js";
import { addNatsOptions } from "./nats-options.js";
import { loadOptions, requireRules, sayNotes, sayStatementNotes } from "./rule-options.js";
import type { SensorNatsOptions, Uplink } from "./sensor-nats.js";
import { onSensorSignals } from "./sensor-signals.js";
import { Summary, untouchedHomeNet } from "./summary.js";
import { flush, results, say, whenOutputIsLost } from "./terminal.js";
import { favourScanning, keepHeapSmall } from "./tuning.js";

interface SensorOptions extends AlertOptions, SensorNatsOptions {
  interface?: string;
  filter?: string;
  metrics?: ListenAddress;
}

const STANDARD_INPUT = "-";
/** A signal that follows another sooner is taken for its echo, since npx passes on what the terminal has sent to both. */
const INSISTENCE_MS = 3000;
const FLOWS_TO_JUDGE_HOME_NET = 100;
const BUFFERED_ALERTS = 100_000;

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
  if (options.summary) Summary.unfinished().claim(options.summary, options.rules);
  const file = options.interface ?? STANDARD_INPUT;
  const local = { rules: rulesOnDisk(options.rules), sink: standardOutput(file, options) };
  if (options.nats === undefined) return run(file, options, local);
  // The wait for a server or for the first push can be long, and there is nothing yet to finish.
  onSensorSignals({ reload() {}, stop: () => stopBeforeStart(options) });
  const { openUplink } = await import("./sensor-nats.js");
  const uplink = await openUplink(options, options.natsBuffer ?? BUFFERED_ALERTS, {
    ...local,
    file,
    hasRules: options.rules.length > 0,
  });
  onSensorSignals({ reload() {}, stop() {} });
  await run(file, options, uplink).finally(uplink.close);
}

async function run(
  file: string,
  options: SensorOptions,
  { rules, sink, feed, pushedDialect }: Pick<Uplink, "rules" | "sink"> & Partial<Uplink>,
): Promise<void> {
  favourScanning();
  const input = options.interface
    ? await interfaceInput(options.interface, options.filter)
    : streamInput("standard input", process.stdin);

  const dialect = pushedDialect?.();
  const sensor = new Sensor({
    ...loadOptions(options),
    dialect: options.dialect ?? dialect,
    input,
    rules,
    sink,
    threads: options.threads,
    keepsDetailsWhole: options.wholeFields,
    onLoad(status) {
      requireRules(status, options.rules);
      sayNotes(dialect && !options.dialect ? { ...status, dialectReason: "the pushed rules have it" } : status);
    },
    onReady({ loaded }) {
      keepHeapSmall();
      say(`listening on ${input.name} with ${counted(loaded, "rule")}`);
    },
    onReload(reload) {
      const [pushed, own] = [pushedDialect?.(), reload.after.dialect];
      if (pushed && pushed !== own && !options.dialect) {
        say(`warning: the pushed rules are for ${pushed}, but the dialect stays ${own} until the sensor is restarted`);
      }
      sayReload(reload);
    },
  });
  function counts(): SensorCounts | undefined {
    const own = sensor.counts;
    return own && feed?.lost ? { ...own, skipped: { ...own.skipped, [ScanLoss.unpublishedAlert]: feed.lost } } : own;
  }
  function metrics(): Metric[] | undefined {
    const now = counts();
    return now && metricsOf(now);
  }
  obeySignals(sensor);
  let cutShort: CutShort | undefined;
  whenOutputIsLost((loss) => {
    cutShort = loss;
    sensor.stop();
  });
  watchHomeNet(sensor, file);
  try {
    if (options.metrics) await startMetrics(options.metrics, metrics);
    await sensor.run();
  } catch (error) {
    cutShort = { code: "error", reason: causeOf(error) };
    throw error;
  } finally {
    sensor.close();
    await feed?.end();
    const last = counts();
    if (last) account(last, cutShort, input, file, options);
  }
}

function stopBeforeStart({ summary }: SensorOptions): never {
  say("stopped before any packet was read");
  if (summary) new Summary({ loaded: 0, skipped: [] }).write(summary);
  process.exit(EXIT.done);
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
  let stoppedAt: number | undefined;
  function stop(): void {
    stoppedAt ??= performance.now();
    sensor.stop();
    if (performance.now() - stoppedAt < INSISTENCE_MS) return;
    say("fyke: interrupted again; the last alerts may be lost");
    process.exit(EXIT.failed);
  }
  onSensorSignals({ reload: () => sensor.reload(), stop });
}

/** The closing summary would say so too, but perhaps months later. */
function watchHomeNet(sensor: Sensor, file: string): void {
  const timer = setInterval(() => {
    const { counts } = sensor;
    if (!counts || counts.flows < FLOWS_TO_JUDGE_HOME_NET) return;
    clearInterval(timer);
    if (counts.untouchedHomeNet !== undefined) say(`warning: ${untouchedHomeNet([file], counts.untouchedHomeNet)}`);
  }, 1000).unref();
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
  sayStatementNotes({ skipped, warnings });
  const changes = `${grouped(fresh)} new or changed, after a pause of ${Math.ceil(pauseMs)} ms`;
  say(`reloaded: ${counted(after.loaded, "rule")} in force, ${changes}`);
  if (after.loaded === 0) say("warning: no rule is in force, so nothing can alert");
}

function account(
  counts: SensorCounts,
  cutShort: CutShort | undefined,
  input: PacketInput,
  file: string,
  options: SensorOptions,
): void {
  const summary = new Summary(counts.status);
  summary.add(file, counts);
  summary.alerts = counts.alerts;
  summary.cutShort = cutShort;
  for (const warning of counts.warnings) say(`${input.name}: warning: ${warning}`);
  for (const line of summary.lines(performance.now() / 1000)) say(line);
  if (options.summary) summary.write(options.summary);
}
