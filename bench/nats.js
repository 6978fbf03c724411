// The NATS figures in docs/performance.md. `node bench/nats.js --help` runs it alone. Needs nats-server and Linux.
import { spawn } from "node:child_process";
import { createHash } from "node:crypto";
import { once } from "node:events";
import { createWriteStream, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { fileURLToPath } from "node:url";
import { Command } from "commander";
import { MAIN, madeUpRules } from "./scan.js";
import { captureOf, madeUpScenes, sceneOf } from "./scan-traffic.js";
import { figure, printTable, times, whole } from "./table.js";

const RUNS = 3;
const SMALL_CAPTURES = 40;
const TICKS_A_SECOND = 100;

/** Resolves when the program has said that it is ready. */
function startService(program, args, ready) {
  const env = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin` };
  const child = spawn(program, args, { env, stdio: ["ignore", "ignore", "pipe"] });
  let said = "";
  return new Promise((resolve, reject) => {
    const stop = () => child.kill() && once(child, "exit");
    child.stderr.on("data", (text) => {
      said = (said + text).slice(-10_000);
      if (ready.test(said)) resolve({ pid: child.pid, match: ready.exec(said), stop });
    });
    child.on("error", reject).on("exit", () => reject(new Error(`${program} has ended: ${said}`)));
  });
}

/** In seconds: a process's own, or that of the children it has waited for. */
function cpuOf(pid, whose = "own") {
  const fields = readFileSync(`/proc/${pid}/stat`, "utf8").split(") ")[1].split(" ").map(Number);
  return (whose === "own" ? fields[11] + fields[12] : fields[13] + fields[14]) / TICKS_A_SECOND;
}

async function timeScan(args, { server = [], workers = [] } = {}) {
  const sum = (services) => services.reduce((total, { pid }) => total + cpuOf(pid), 0);
  const clocks = () => [performance.now() / 1000, cpuOf(process.pid, "children"), sum(server), sum(workers)];
  const before = clocks();
  const child = spawn(process.execPath, [MAIN, "scan", "--format", "eve", ...args], {
    stdio: ["ignore", "pipe", "ignore"],
  });
  const hash = createHash("sha256");
  child.stdout.on("data", (bytes) => hash.update(bytes));
  const [status] = await once(child, "close");
  if (status !== 0) throw new Error(`exit status ${status} from: fyke scan ${args.join(" ")}`);
  const [seconds, ...cpu] = clocks().map((after, at) => after - before[at]);
  return { seconds, cpu, alerts: hash.digest("hex") };
}

async function measure(args, services) {
  const runs = [];
  while (runs.length < RUNS) runs.push(await timeScan(args, services));
  return { ...runs.toSorted((a, b) => a.seconds - b.seconds)[0], first: runs[0].seconds };
}

async function measureOnWorkers(args, count, folder) {
  const options = ["-js", "-a", "127.0.0.1", "-p", "-1", "-sd", join(folder, "store")];
  const server = await startService("nats-server", options, /client connections on (\S+)[\s\S]*Server is ready/);
  const nats = ["--nats", server.match[1]];
  const workers = [];
  try {
    while (workers.length < count)
      workers.push(await startService(process.execPath, [MAIN, "worker", ...nats], /waiting/));
    return await measure([...nats, ...args], { server: [server], workers });
  } finally {
    for (const service of [...workers, server]) await service.stop();
  }
}

async function benchLoad(title, args, folder) {
  const local = await measure(["--threads", "1", ...args]);
  const rows = [
    ["Local, one thread", local],
    ["One worker", await measureOnWorkers(args, 1, folder)],
    ["Two workers", await measureOnWorkers(args, 2, folder)],
  ];
  if (rows.some(([, { alerts }]) => alerts !== local.alerts)) throw new Error(`the alerts differ for: ${title}`);
  printTable(
    title,
    ["Scan", "First, s", "Best, s", "Against local", "CPU of scan, s", "Of server", "Of workers"],
    rows.map(([name, { first, seconds, cpu }]) => [
      name,
      figure(first),
      figure(seconds),
      times(seconds / local.seconds),
      ...cpu.map((time) => (time > 0 ? figure(time) : "")),
    ]),
  );
}

/** `rules` and `captures` are paths. */
export async function benchNats({ rules = [], captures = [], megabytes = 400 } = {}) {
  const folder = mkdtempSync(join(tmpdir(), "fyke-bench-nats-"));
  try {
    if (rules.length === 0) writeFileSync(join(folder, "made-up.rules"), madeUpRules());
    const ruleArgs = (rules.length > 0 ? rules : [join(folder, "made-up.rules")]).flatMap((path) => ["-r", path]);
    const scenes = captures.length > 0 ? captures.map(sceneOf).filter(({ length }) => length > 0) : madeUpScenes();
    for (const [title, size, count] of [
      ["An empty capture", 0, 1],
      [`One capture of ${whole(megabytes)} MB`, megabytes, 1],
      [
        `${SMALL_CAPTURES} captures of ${whole(megabytes / SMALL_CAPTURES)} MB`,
        megabytes / SMALL_CAPTURES,
        SMALL_CAPTURES,
      ],
    ]) {
      const file = join(folder, "traffic.pcap");
      await pipeline(captureOf(scenes, size * 1e6), createWriteStream(file));
      await benchLoad(title, [...ruleArgs, ...Array(count).fill(file)], folder);
    }
  } finally {
    rmSync(folder, { recursive: true });
  }
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const program = new Command("node bench/nats.js")
    .description("Times fyke scan --nats beside a local scan, all on this machine. What is not given is made up.")
    .option("--rules <RULES...>", "rule files or folders")
    .option("--captures <FILE...>", "pcap or pcapng files, which are repeated to the size wanted")
    .option("--megabytes <N>", "how much traffic each scan reads", Number, 400);
  await benchNats(program.parse().opts());
}
