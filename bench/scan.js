// The scanner's figures in docs/performance.md. `node bench/scan.js --help` runs it alone.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { createWriteStream, mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { availableParallelism, tmpdir } from "node:os";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { fileURLToPath } from "node:url";
import { Command } from "commander";
import { readRuleFiles } from "../dist/rules/files.js";
import { below, many, word } from "./made-up.js";
import { benchHostile } from "./scan-hostile.js";
import { captureOf, madeUpScenes, sceneOf } from "./scan-traffic.js";
import { figure, printTable, times, whole } from "./table.js";
import { median } from "./timing.js";

export const MAIN = fileURLToPath(new URL("../dist/cli/main.js", import.meta.url));
const TIME = "/usr/bin/time";
const RUNS = { shorter: 7, longer: 1 };
/** Memory and threads are measured again on a capture this many times as long. */
const LONGER = 10;

const OPTIONS = [
  () => `http_uri; content:"/${word()}.php"; content:"${word()}=",distance 0;`,
  () => `http_header; content:"User-Agent|3A| ${word()}",nocase; pcre:"/^User-Agent: \\w+\\/\\d{${2 + below(4)}}/m";`,
  () => `file_data; content:"${word()} ${word()}"; content:"${word()}",within ${20 + below(100)};`,
  () => `content:"${word()}${word()}",offset ${below(8)},depth 32; isdataat:${below(500)},relative;`,
];

export const madeUpRules = () =>
  many(4000, (index) => `alert tcp any any -> any any (${OPTIONS[index % OPTIONS.length]()} sid:${index + 1};)\n`).join(
    "",
  );

function fykeCommand(rules, threads) {
  const options = ["--threads", `${threads}`, "--format", "eve", ...rules.flatMap((path) => ["-r", path])];
  return (capture) => [process.execPath, MAIN, "scan", ...options, capture];
}

/** Snort with what fyke has no counterpart of switched off, and with no cap on the alerts of one packet. */
function snortCommand(prefix, rules, folder) {
  const all = join(folder, "snort.rules");
  writeFileSync(
    all,
    readRuleFiles(rules)
      .map(({ text }) => `${text}\n`)
      .join(""),
  );
  const settings = [
    ...["appid", "normalizer", "port_scan", "reputation"].map((module) => `${module} = nil`),
    "event_queue = { log = 1000, max_queue = 1000 }",
    "search_engine = { search_method = 'hyperscan', max_queue_events = 100 }",
  ];
  const program = [
    "env",
    `LD_LIBRARY_PATH=${prefix}/lib`,
    `${prefix}/bin/snort`,
    "-c",
    `${prefix}/etc/snort/snort.lua`,
  ];
  const options = ["--lua", settings.join(" "), "-R", all, "-q", "-k", "none", "-s", "65535", "-A", "json"];
  return (capture) => [...program, ...options, "-r", capture];
}

async function run(command, folder) {
  const report = join(folder, "time");
  const child = spawn(TIME, ["-f", "%e %U %S %M", "-o", report, ...command], { stdio: "ignore" });
  const [status] = await once(child, "exit").catch(() => {
    throw new Error(`the scanner's benchmark needs GNU time at ${TIME}`);
  });
  if (status !== 0) throw new Error(`exit status ${status} from: ${command.join(" ")}`);
  const [seconds, user, system, kibibytes] = readFileSync(report, "utf8").split(" ").map(Number);
  return { seconds, cpu: user + system, mebibytes: kibibytes / 1024 };
}

/**
 * Each whole process, less what it takes over an empty capture: the median of the runs.
 * The commands take turns, since the machine's speed drifts.
 */
async function measure(commands, { empty, file, runs }, folder) {
  const megabytes = statSync(file).size / 1e6;
  const results = commands.map(() => []);
  for (let count = 0; count < runs; count++) {
    for (const [at, command] of commands.entries()) {
      const [start, full] = [await run(command(empty), folder), await run(command(file), folder)];
      results[at].push({ ...full, start: start.seconds, rate: megabytes / (full.seconds - start.seconds) });
    }
  }
  return results.map((all) =>
    Object.fromEntries(Object.keys(all[0]).map((name) => [name, median(all.map((one) => one[name]))])),
  );
}

function printSpeed(size, own, peer) {
  const line = (name, { start, rate, mebibytes }) => [
    name,
    figure(start),
    whole(rate),
    peer ? times(rate / peer.rate) : "",
    whole(mebibytes),
  ];
  printTable(
    `Speed on one thread, ${whole(size)} MB`,
    ["Scanner", "Start, s", "MB/s", "Against Snort", "Peak, MiB"],
    [line("fyke", own), ...(peer ? [line("Snort 3 on Hyperscan", peer)] : [])],
  );
}

async function benchProcesses(rules, scenes, { snort, megabytes, folder }) {
  const [empty, file] = ["empty.pcap", "long.pcap"].map((name) => join(folder, name));
  await pipeline(captureOf(scenes, 0), createWriteStream(empty));
  const counts = [1, 2, 4, 8, 16].filter((threads) => threads <= Math.max(2, availableParallelism()));
  const rows = [];
  for (const size of [megabytes, LONGER * megabytes]) {
    await pipeline(captureOf(scenes, size * 1e6), createWriteStream(file));
    const isShorter = size === megabytes;
    const commands = counts.map((threads) => fykeCommand(rules, threads));
    if (isShorter && snort) commands.push(snortCommand(snort, rules, folder));
    const results = await measure(commands, { empty, file, runs: isShorter ? RUNS.shorter : RUNS.longer }, folder);
    rows.push(...counts.map((threads, at) => ({ size, threads, ...results[at] })));
    if (isShorter) printSpeed(size, results[0], results[counts.length]);
  }
  rmSync(file);

  const rowOf = (size, threads) => rows.find((row) => row.size === size && row.threads === threads);
  printTable(
    "Threads",
    ["Capture, MB", "Threads", "MB/s", "Against one", "CPU time, s"],
    rows.map(({ size, threads, rate, cpu }) => [
      whole(size),
      threads,
      whole(rate),
      times(rate / rowOf(size, 1).rate),
      figure(cpu),
    ]),
  );
  const sizes = [megabytes, LONGER * megabytes];
  printTable(
    "Peak memory, MiB",
    ["Threads", ...sizes.map((size) => `${whole(size)} MB`)],
    counts.map((threads) => [threads, ...sizes.map((size) => whole(rowOf(size, threads).mebibytes))]),
  );
}

/** `rules` and `captures` are paths; `snort` is where Snort 3 is installed. */
export async function benchScan({ rules = [], captures = [], snort, megabytes = 400 } = {}) {
  const folder = mkdtempSync(join(tmpdir(), "fyke-bench-scan-"));
  try {
    const paths = rules.length > 0 ? rules : [join(folder, "made-up.rules")];
    if (rules.length === 0) writeFileSync(paths[0], madeUpRules());
    const scenes = captures.length > 0 ? captures.map(sceneOf).filter(({ length }) => length > 0) : madeUpScenes();
    if (scenes.length === 0) throw new Error("the captures hold no IPv4 on Ethernet");
    await benchProcesses(paths, scenes, { snort, megabytes, folder });
    await benchHostile(paths, scenes);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const program = new Command("node bench/scan.js")
    .description("Times fyke scan. What is not given is made up.")
    .option("--rules <RULES...>", "rule files or folders")
    .option("--captures <FILE...>", "pcap or pcapng files, which are repeated to the size wanted")
    .option("--snort <PREFIX>", "where Snort 3 is installed")
    .option("--megabytes <N>", `the size of the shorter capture; the other is ${LONGER} times that`, Number, 400);
  await benchScan(program.parse().opts());
}
