// The scanner's figures in docs/scan-performance.md. `node bench/scan.js --help` runs it alone.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { createWriteStream, mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { availableParallelism, tmpdir } from "node:os";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { fileURLToPath } from "node:url";
import { Command } from "commander";
import { loadRules } from "../dist/detect/index.js";
import { SERVICE_NAMES } from "../dist/detect/services.js";
import { readRuleFiles } from "../dist/rules/files.js";
import { parseRuleFiles } from "../dist/rules/load.js";
import { below, many, word } from "./made-up.js";
import { ATTACKS, CARRIERS, captureOf, hostileScenes, madeUpScenes, sceneOf } from "./scan-traffic.js";
import { figure, printTable, times, whole } from "./table.js";

export const MAIN = fileURLToPath(new URL("../dist/cli/main.js", import.meta.url));
const TIME = "/usr/bin/time";
const RUNS = 3;
/** Memory and threads are measured again on a capture this many times as long. */
const LONGER = 10;
const HOSTILE = { bytes: 1e6, lengths: [1400, 15_000, 60_000], passes: 10 };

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

/** The whole process, less what it takes over an empty capture. */
async function measure(command, { empty, file, runs }, folder) {
  const best = async (capture, count) => {
    const results = [];
    while (results.length < count) results.push(await run(command(capture), folder));
    return results.sort((a, b) => a.seconds - b.seconds)[0];
  };
  const [start, full] = [await best(empty, RUNS), await best(file, runs)];
  return { ...full, start: start.seconds, rate: statSync(file).size / 1e6 / (full.seconds - start.seconds) };
}

async function benchProcesses(rules, scenes, { snort, megabytes, folder }) {
  const [empty, file] = ["empty.pcap", "long.pcap"].map((name) => join(folder, name));
  await pipeline(captureOf(scenes, 0), createWriteStream(empty));
  const counts = [1, 2, 4, 8, 16].filter((threads) => threads <= Math.max(2, availableParallelism()));
  const rows = [];
  for (const size of [megabytes, LONGER * megabytes]) {
    await pipeline(captureOf(scenes, size * 1e6), createWriteStream(file));
    const inputs = { empty, file, runs: size === megabytes ? RUNS : 1 };
    for (const threads of counts)
      rows.push({ size, threads, ...(await measure(fykeCommand(rules, threads), inputs, folder)) });
    if (size !== megabytes) continue;
    const peer = snort && (await measure(snortCommand(snort, rules, folder), inputs, folder));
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
      [line("fyke", rows[0]), ...(peer ? [line("Snort 3 on Hyperscan", peer)] : [])],
    );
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

/** In nanoseconds of CPU time for each byte of capture: the first pass, which also builds tables, and the best. */
async function costOf(ruleSet, scenes, bytes) {
  const capture = Buffer.concat([...captureOf(scenes, bytes)]);
  const costs = [];
  let overBudget = 0;
  while (costs.length < HOSTILE.passes) {
    const started = process.cpuUsage();
    const { skipped } = await ruleSet.scan(capture, () => {});
    const { user, system } = process.cpuUsage(started);
    costs.push(((user + system) * 1e3) / capture.length);
    overBudget = Object.entries(skipped).reduce((sum, [reason, count]) => sum + (/budget/.test(reason) ? count : 0), 0);
  }
  return { first: costs[0], best: Math.min(...costs), overBudget };
}

async function benchHostile(paths, scenes) {
  const ruleSet = loadRules(paths);
  const { rules } = parseRuleFiles(readRuleFiles(paths), SERVICE_NAMES);
  const ordinary = await costOf(ruleSet, scenes, 50e6);
  const rows = [];
  for (const [attackName, attack] of Object.entries(ATTACKS)) {
    for (const [carrierName, carrier] of Object.entries(CARRIERS)) {
      const costs = [];
      for (const length of HOSTILE.lengths) {
        costs.push(await costOf(ruleSet, hostileScenes(rules, attack, carrier, length, HOSTILE.bytes), HOSTILE.bytes));
      }
      rows.push([
        `${attackName}, ${carrierName}`,
        ...costs.map(({ best }) => times(best / ordinary.best)),
        times(Math.max(...costs.map(({ first }) => first)) / ordinary.best),
        whole(costs.reduce((sum, { overBudget }) => sum + overBudget, 0)),
      ]);
    }
  }
  printTable(
    `Hostile traffic, against ordinary traffic at ${figure(ordinary.best)} ns a byte`,
    ["Traffic", ...HOSTILE.lengths.map((length) => `${whole(length)} B`), "First megabyte", "Over budget"],
    rows,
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
