// Captures on a network interface through tcpdump or dumpcap, since Node cannot.
import { type ChildProcessByStdio, spawn } from "node:child_process";
import { createInterface } from "node:readline";
import { PassThrough, type Readable } from "node:stream";
import { Backlog } from "./backlog.js";
import { type PacketInput, SensorError } from "./parts.js";

interface Tool {
  name: string;
  arguments(device: string, filter: string | undefined): string[];
  /** The line that it prints once it is capturing. */
  started: RegExp;
  /** Lines with running totals of lost packets, one pattern for each place of loss. */
  drops: RegExp[];
  /** Makes it print those lines. Without one, they come only at the end. */
  statisticsSignal?: NodeJS.Signals;
  /** How long the kernel may keep a packet from it. */
  latencyMs: number;
  /** How to let it capture without root. */
  permit: string;
}

/** The kernel's buffer, in which packets wait while the sensor pauses or its output is slow. */
const BUFFER_MIB = 64;
const STATISTICS_MS = 1000;
const LINES_KEPT = 12;

/** tcpdump goes first, because it alone tells of drops while it runs. */
const TOOLS: Tool[] = [
  {
    name: "tcpdump",
    // Its immediate mode would give each packet a slot of 64 KiB, and the buffer room for only a thousand.
    arguments: (device, filter) => [
      ...["-i", device, "-n", "-U", "-B", `${BUFFER_MIB * 1024}`, "-w", "-"],
      ...(filter ? ["--", filter] : []),
    ],
    started: /listening on /,
    drops: [/(\d+) packets? dropped by kernel/, /(\d+) packets? dropped by interface/],
    statisticsSignal: process.platform === "linux" ? "SIGUSR1" : "SIGINFO",
    latencyMs: 1000,
    permit: 'sudo setcap cap_net_raw,cap_net_admin=ep "$(which tcpdump)"',
  },
  {
    name: "dumpcap",
    arguments: (device, filter) => [
      "-i",
      device,
      "-q",
      "-B",
      `${BUFFER_MIB}`,
      ...(filter ? ["-f", filter] : []),
      "-w",
      "-",
    ],
    started: /^File: /,
    drops: [/received\/dropped on interface .*: \d+\/(\d+)/],
    latencyMs: 250,
    permit: 'join the group "wireshark"',
  },
];

/** Resolves once a tool is capturing. */
export async function interfaceInput(device: string, filter?: string): Promise<PacketInput> {
  const remedies: string[] = [];
  for (const tool of TOOLS) {
    const capture = new Capture(device, tool, filter);
    const failure = await capture.started;
    if (failure === undefined) return capture;
    if (/permission|not permitted|EACCES/i.test(failure)) remedies.push(tool.permit);
    else if (!failure.includes("ENOENT")) throw new SensorError(`cannot capture on ${device}: ${failure}`);
  }
  throw new SensorError(
    remedies.length > 0
      ? `no permission to capture on ${device}: it takes CAP_NET_RAW. Run as root, or ${remedies.join(", or ")}`
      : "capturing takes tcpdump or dumpcap, and neither is on the PATH: install one (apt install tcpdump)",
  );
}

class Capture implements PacketInput {
  readonly bytes = new PassThrough();
  /** Gives what the tool said, if it did not start. */
  readonly started: Promise<string | undefined>;
  failure: string | undefined;
  readonly #child: ChildProcessByStdio<null, Readable, Readable>;
  readonly #backlog: Backlog;
  readonly #drops: number[];
  /** The last lines that were neither the start nor statistics. */
  #said: string[] = [];
  #statistics: NodeJS.Timeout | undefined;
  #isStopped = false;

  constructor(
    readonly name: string,
    private readonly tool: Tool,
    filter: string | undefined,
  ) {
    this.#drops = tool.drops.map(() => 0);
    // In a session of its own, so that the terminal's signals reach only the sensor.
    const child = spawn(tool.name, tool.arguments(name, filter), {
      stdio: ["ignore", "pipe", "pipe"],
      env: { ...process.env, LC_ALL: "C" },
      detached: true,
    });
    this.#child = child;
    const kill = (): void => void child.kill();
    process.once("exit", kill);
    child.stdout.pipe(this.bytes, { end: false });
    this.#backlog = new Backlog(child.stdout);
    child.on("error", (error) => this.#said.push(error.message));
    this.started = new Promise((resolve) => {
      createInterface(child.stderr).on("line", (line) => {
        if (!tool.started.test(line)) return this.#hear(line);
        this.#begin();
        resolve(undefined);
      });
      child.on("close", (code, signal) => {
        process.off("exit", kill);
        clearInterval(this.#statistics);
        const cause = this.#said.join(" ") || `${tool.name} ended with ${signal ?? `status ${code}`}`;
        if (!this.#isStopped) this.failure = `the capture on ${name} has stopped: ${cause}`;
        this.bytes.end();
        resolve(cause);
      });
    });
  }

  get dropped(): number {
    return this.#drops.reduce((sum, count) => sum + count);
  }

  stop(): void {
    if (this.#isStopped) return;
    this.#isStopped = true;
    void this.#backlog.cleared(this.tool.latencyMs).then(() => this.#child.kill());
  }

  close(): void {
    this.#child.stdout.destroy();
    this.#child.kill();
  }

  #begin(): void {
    const { statisticsSignal } = this.tool;
    this.#said = [];
    if (statisticsSignal) this.#statistics ??= setInterval(() => this.#child.kill(statisticsSignal), STATISTICS_MS);
  }

  #hear(line: string): void {
    for (const [at, pattern] of this.tool.drops.entries())
      this.#drops[at] = Number(pattern.exec(line)?.[1] ?? this.#drops[at]);
    if (line.trim() === "" || /\d packets? |^Packets |^Capturing on/.test(line)) return;
    this.#said = [...this.#said, line.trim()].slice(-LINES_KEPT);
  }
}
