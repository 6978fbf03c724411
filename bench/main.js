// `npm run bench`: reproduces the figures in docs/.
import { mkdtempSync, rmSync } from "node:fs";
import { cpus, tmpdir } from "node:os";
import { join } from "node:path";
import { Argument, program } from "commander";
import { benchEngine } from "./engine.js";
import { madeUpSets, madeUpTraffic, patternSetOf, readPayloads, readRecords } from "./inputs.js";
import { benchNats } from "./nats.js";
import { benchPapers } from "./papers.js";
import { benchReport } from "./report.js";
import { benchScan } from "./scan.js";
import { benchSensor } from "./sensor.js";

const PARTS = {
  engine: benchEngine,
  papers: benchPapers,
  scan: benchScan,
  report: benchReport,
  sensor: benchSensor,
  nats: benchNats,
};

program
  .name("npm run bench --")
  .description("Times fyke beside its peers. What is not given is made up.")
  .addArgument(new Argument("[PART...]", "what to measure; all by default").choices(Object.keys(PARTS)))
  .option("--patterns <FILE...>", "pattern files, a set each", [])
  .option("--rules <RULES...>", "rule files or folders", [])
  .option("--captures <FILE...>", "pcap or pcapng files", [])
  .option("--payloads <FILE...>", "gzipped payload records, which the library then runs on instead of captures", [])
  .option("--snort <PREFIX>", "where Snort 3 is installed")
  .parse();

const { patterns, payloads, ...options } = program.opts();

async function trafficsOf(captures) {
  if (payloads.length > 0) return payloads.map(readRecords);
  return [captures.length > 0 ? await readPayloads(captures) : madeUpTraffic()];
}

const folder = mkdtempSync(join(tmpdir(), "fyke-bench-"));
try {
  const sets = patterns.length > 0 ? patterns.map(patternSetOf) : madeUpSets();
  const inputs = { ...options, folder, sets, traffics: await trafficsOf(options.captures) };
  console.log(`${cpus()[0].model}, ${cpus().length} cores, Node ${process.versions.node}`);
  for (const part of program.args.length > 0 ? program.args : Object.keys(PARTS)) await PARTS[part](inputs);
} finally {
  rmSync(folder, { recursive: true });
}
