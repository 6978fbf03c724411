// `npm run bench`: reproduces the figures in docs/.
import { mkdtempSync, rmSync } from "node:fs";
import { cpus, tmpdir } from "node:os";
import { join } from "node:path";
import { Argument, InvalidArgumentError, program } from "commander";
import { onOneCore } from "./cores.js";
import { benchEngine } from "./engine.js";
import { benchEveryday } from "./everyday.js";
import { madeUpSets, madeUpTraffic, patternSetOf, readPayloads, readRecords, readWorkload } from "./inputs.js";
import { benchLoops } from "./loops.js";
import { benchNats } from "./nats.js";
import { benchPapers } from "./papers.js";
import { benchReport } from "./report.js";
import { benchScan } from "./scan.js";
import { benchSensor } from "./sensor.js";
import { benchSensorRate } from "./sensor-rate.js";
import { benchStreamMemory } from "./stream-memory.js";
import { benchTechniques } from "./techniques.js";
import { benchWholeSets } from "./whole-sets.js";

const held = (bench) => (inputs) => onOneCore(() => bench(inputs));

const PARTS = {
  "whole-sets": held(benchWholeSets),
  engine: held(benchEngine),
  everyday: held(benchEveryday),
  "stream-memory": held(benchStreamMemory),
  loops: held(benchLoops),
  papers: held(benchPapers),
  techniques: held(benchTechniques),
  scan: benchScan,
  report: benchReport,
  sensor: benchSensor,
  "sensor-rate": benchSensorRate,
  nats: benchNats,
};

function parseSeconds(text) {
  const seconds = Number(text);
  if (!Number.isFinite(seconds) || seconds < 0)
    throw new InvalidArgumentError("Give a number of seconds, such as 0.5.");
  return seconds;
}

program
  .name("npm run bench --")
  .description("Times fyke beside its peers. What is not given is made up.")
  .addArgument(new Argument("[PART...]", "what to measure; all by default").choices(Object.keys(PARTS)))
  .option("--patterns <FILE...>", "pattern files, a set each", [])
  .option("--workloads <FILE...>", "pattern files NAME.txt, each with its own records in NAME.bin.gz", [])
  .option("--rules <RULES...>", "rule files or folders", [])
  .option("--captures <FILE...>", "pcap or pcapng files", [])
  .option("--payloads <FILE...>", "gzipped payload records, which the library then runs on instead of captures", [])
  .option("--prose <FILE...>", "text or records, for the everyday cases", [])
  .option("--log <FILE...>", "log lines or the like, as text or records, for the everyday cases", [])
  .option("--seconds <N>", "how long the passes behind one of the library's figures go on", parseSeconds, 2)
  .option("--snort <PREFIX>", "where Snort 3 is installed")
  .option("--suricata <YAML>", "the configuration of the Suricata on the PATH")
  .parse();

const { patterns, payloads, ...options } = program.opts();

async function trafficsOf(captures) {
  if (payloads.length > 0) return payloads.map(readRecords);
  return [captures.length > 0 ? await readPayloads(captures) : madeUpTraffic()];
}

const folder = mkdtempSync(join(tmpdir(), "fyke-bench-"));
try {
  const workloads = options.workloads.map(readWorkload);
  const sets = patterns.length + workloads.length > 0 ? patterns.map(patternSetOf) : madeUpSets();
  const inputs = { ...options, folder, sets, workloads, traffics: await trafficsOf(options.captures) };
  console.log(`${cpus()[0].model}, ${cpus().length} cores, Node ${process.versions.node}`);
  for (const part of program.args.length > 0 ? program.args : Object.keys(PARTS)) await PARTS[part](inputs);
} finally {
  rmSync(folder, { recursive: true });
}
