// The scanner's figures in docs/performance.md. `node bench/scan.js --help` runs it alone.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { createWriteStream, mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { availableParallelism, tmpdir } from "node:os";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { pipeline } from "node:stream/promises";
import { fileURLToPath } from "node:url";
import { Command } from "commander";
import { cores } from "./cores.js";
import { below, many, word } from "./made-up.js";
import { benchHostile } from "./scan-hostile.js";
import { snortScanner, suricataScanner } from "./scan-peers.js";
import { captureOf, madeUpScenes, sceneOf } from "./scan-traffic.js";
import { figure, printTable, times, whole } from "./table.js";
import { median } from "./timing.js";

export const MAIN = fileURLToPath(new URL("../dist/cli/main.js", import.meta.url));
const TIME = "/usr/bin/time";
const MEGABYTES = 400;
const RUNS = 5;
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

function fykeScanner(rules, threads) {
  const options = ["--threads", `${threads}`, "--format", "eve", ...rules.flatMap((path) => ["-r", path])];
  return { name: "fyke", threads, command: (capture) => [process.execPath, MAIN, "scan", ...options, capture] };
}

/** Holds the whole process to as many cores as it has scanning threads, so that its helper threads count too. */
async function run({ command, threads = 1, loggedSeconds }, capture, folder) {
  const report = join(folder, "time");
  const held = ["taskset", "-c", cores(threads), ...command(capture)];
  const child = spawn(TIME, ["-f", "%e %U %S %M", "-o", report, ...held], {
    stdio: ["ignore", loggedSeconds ? "pipe" : "ignore", "pipe"],
  });
  const closed = once(child, "close").catch(() => {
    throw new Error(`the scanner's benchmark needs GNU time at ${TIME}`);
  });
  const [[status], log, complaints] = await Promise.all([
    closed,
    child.stdout && text(child.stdout),
    text(child.stderr),
  ]);
  if (status !== 0) throw new Error(`exit status ${status} from: ${held.join(" ")}\n${complaints}`);
  const [seconds, user, system, kibibytes] = readFileSync(report, "utf8").split(" ").map(Number);
  return { seconds, cpu: user + system, mebibytes: kibibytes / 1024, scan: loggedSeconds?.(log) };
}

/**
 * The medians of each scanner's runs. Its speed leaves out its start, which is its time over an empty capture unless
 * it logs the time of its scan. The scanners take turns, since the machine's speed drifts.
 */
async function measure(scanners, { empty, file, runs, folder }) {
  const megabytes = statSync(file).size / 1e6;
  const results = scanners.map(() => []);
  for (let count = 0; count < runs; count++) {
    for (const [at, scanner] of scanners.entries()) {
      const { seconds, cpu, mebibytes, scan } = await run(scanner, file, folder);
      const start = scan === undefined ? (await run(scanner, empty, folder)).seconds : seconds - scan;
      results[at].push({ start, scan: seconds - start, seconds, cpu, mebibytes });
    }
  }
  return results.map((all, at) => {
    const medians = Object.fromEntries(Object.keys(all[0]).map((name) => [name, median(all.map((one) => one[name]))]));
    if (medians.scan <= 0) throw new Error(`${scanners[at].name} scans the capture too fast to time: use a larger one`);
    return { ...scanners[at], ...medians, megabytes, rate: megabytes / medians.scan };
  });
}

function printOneCore([own, ...peers], runs) {
  printTable(
    `One core, ${whole(own.megabytes)} MB, medians of ${runs} runs`,
    ["Scanner", "Start, s", "MB/s", "fyke against it", "Whole run, s", "CPU time, s", "Peak, MiB"],
    [own, ...peers].map((one) => [
      one.name,
      figure(one.start),
      figure(one.rate),
      one === own ? "" : times(own.rate / one.rate),
      figure(one.seconds),
      figure(one.cpu),
      whole(one.mebibytes),
    ]),
  );
}

/** Each of `series` has the results for one capture, from one thread upwards. */
function printThreads(series, runs) {
  printTable(
    `Threads, with a core for each, medians of ${runs} runs`,
    ["Capture, MB", "Threads", "MB/s", "Against one", "CPU time, s", "Peak, MiB"],
    series.flatMap((results) =>
      results.map(({ megabytes, threads, rate, cpu, mebibytes }) => [
        whole(megabytes),
        threads,
        figure(rate),
        times(rate / results[0].rate),
        figure(cpu),
        whole(mebibytes),
      ]),
    ),
  );
}

async function benchProcesses(rules, scenes, { peers, megabytes, runs, withThreads, folder }) {
  const [empty, file] = ["empty.pcap", "long.pcap"].map((name) => join(folder, name));
  await pipeline(captureOf(scenes, 0), createWriteStream(empty));
  const measureOn = async (size, scanners) => {
    await pipeline(captureOf(scenes, size * 1e6), createWriteStream(file));
    return measure(scanners, { empty, file, runs, folder });
  };
  const mostThreads = withThreads ? availableParallelism() : 1;
  const own = [1, 2, 4, 8, 16].filter((count) => count <= mostThreads).map((count) => fykeScanner(rules, count));

  const shorter = await measureOn(megabytes, [...own, ...peers]);
  printOneCore([shorter[0], ...shorter.slice(own.length)], runs);
  if (withThreads) printThreads([shorter.slice(0, own.length), await measureOn(LONGER * megabytes, own)], runs);
  rmSync(file);
}

/** `rules` and `captures` are paths, `snort` is where Snort 3 is installed, and `suricata` is a `suricata.yaml`. */
export async function benchScan(options = {}) {
  const { rules = [], captures = [], snort, suricata } = options;
  const { megabytes = MEGABYTES, runs = RUNS, threads = true, hostile = true } = options;
  const folder = mkdtempSync(join(tmpdir(), "fyke-bench-scan-"));
  try {
    const paths = rules.length > 0 ? rules : [join(folder, "made-up.rules")];
    if (rules.length === 0) writeFileSync(paths[0], madeUpRules());
    const scenes = captures.length > 0 ? captures.map(sceneOf).filter(({ length }) => length > 0) : madeUpScenes();
    if (scenes.length === 0) throw new Error("the captures hold no IPv4 on Ethernet");
    const peers = [snort && snortScanner(snort, paths, folder), suricata && suricataScanner(suricata, paths, folder)];
    await benchProcesses(paths, scenes, {
      peers: peers.filter(Boolean),
      megabytes,
      runs,
      withThreads: threads,
      folder,
    });
    if (hostile) await benchHostile(paths, scenes);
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
    .option("--suricata <YAML>", "the configuration of the Suricata on the PATH, such as /etc/suricata/suricata.yaml")
    .option("--runs <N>", "how many runs each median is taken over", Number, RUNS)
    .option("--no-threads", "leave out the runs on several cores, and the longer capture")
    .option("--no-hostile", "leave out the hostile traffic")
    .option("--megabytes <N>", `the size of the shorter capture; the other is ${LONGER} times that`, Number, MEGABYTES);
  await benchScan(program.parse().opts());
}
