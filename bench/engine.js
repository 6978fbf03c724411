// The library beside Hyperscan, and beside loops over `RegExp` and `re2`.
import { runInNewContext } from "node:vm";
import { compile } from "../dist/engine/index.js";
import { openHyperscan } from "./hyperscan.js";
import { LOOPS, loopOver } from "./loops.js";
import { figure, geometricMean, printTable, times, whole } from "./table.js";
import { PASSES, sampleOf, speedOf, timed } from "./timing.js";

const LOOP_BYTES = 50_000;
/** Backtracking can take hours over one packet. */
const PATIENCE_SECONDS = 5;

const agreement = (ours, theirs) => (ours === theirs ? whole(ours) : `**${whole(ours)} against ${whole(theirs)}**`);
const beside = (ours, theirs, show) => (theirs === undefined ? show(ours) : `${show(ours)} / ${show(theirs)}`);

function besideHyperscan(sets, traffics, hyperscan) {
  const [speeds, builds, ratios] = [[], [], []];
  for (const { name, patterns: all } of sets) {
    const patterns = (hyperscan?.accepted(all) ?? all).map(({ pattern, flags }) => ({ pattern, flags }));
    const { result: set, seconds } = timed(() => compile(patterns));
    let theirs;
    for (const traffic of traffics) {
      for (const mode of Object.keys(PASSES)) {
        theirs = hyperscan?.measure(patterns, traffic, mode);
        const { speed, matches } = speedOf(set, traffic, mode);
        const peer = theirs ? [figure(theirs.speed), times(speed / theirs.speed)] : ["", ""];
        speeds.push([name, traffic.name, mode, figure(speed), ...peer, agreement(matches, theirs?.matches ?? matches)]);
        if (theirs) ratios.push(speed / theirs.speed);
        if (theirs && theirs.matches !== matches) process.exitCode = 1;
      }
    }
    const { bytes, streamBytes } = set.stats();
    builds.push([
      name,
      `${whole(patterns.length)} of ${whole(all.length)}`,
      beside(seconds, theirs?.compileSeconds, figure),
      beside(bytes, theirs?.bytes, (size) => whole(size / 1000)),
      beside(streamBytes, theirs?.streamBytes, whole),
    ]);
  }
  printTable("Speed, MB/s", ["Set", "Traffic", "Mode", "fyke", "Hyperscan", "Ratio", "Matches"], speeds);
  if (hyperscan) console.log(`\nThe geometric mean of the ratios is ${times(geometricMean(ratios))}.`);
  const head = ["Set", "Patterns", "Compile, s", "Tables, kB", "Stream state, B"];
  printTable(hyperscan ? "Cost, fyke / Hyperscan" : "Cost", head, builds);
}

function unlessTooSlow(work) {
  try {
    return runInNewContext("work()", { work }, { timeout: 1000 * PATIENCE_SECONDS });
  } catch (error) {
    if (error.code === "ERR_SCRIPT_EXECUTION_TIMEOUT") return undefined;
    throw error;
  }
}

/** Their `.`, `$`, `\s` and case folding are not quite PCRE2's, so a count may differ without a fault on either side. */
function besideLoops(sets, traffic) {
  const engines = Object.entries(LOOPS).filter(([, Engine]) => Engine);
  const rows = sets.flatMap(({ name, patterns }) =>
    engines.map(([engine, Engine]) => {
      const { count, loop, set } = loopOver(Engine, patterns);
      const sample = sampleOf(traffic, LOOP_BYTES);
      const ours = speedOf(set, sample, "block", 0.3);
      const theirs = unlessTooSlow(() => speedOf(loop, sample, "block", 0.3));
      const start = [name, engine, whole(count), figure(ours.speed)];
      if (!theirs) return [...start, `stopped after ${PATIENCE_SECONDS} s`, whole(ours.matches)];
      return [...start, figure(theirs.speed), agreement(ours.matches, theirs.matches)];
    }),
  );
  printTable(
    `Loops, MB/s on a sample of ${traffic.name}`,
    ["Set", "Engine", "Patterns", "fyke", "Loop", "Matches"],
    rows,
  );
}

export function benchEngine({ sets, traffics, folder }) {
  const hyperscan = openHyperscan(folder);
  if (!hyperscan) console.error("Hyperscan is left out: it needs a C compiler and libhyperscan-dev");
  if (!LOOPS.re2) console.error("re2 is left out: npm install --no-save re2");
  besideHyperscan(sets, traffics, hyperscan);
  besideLoops(sets, traffics[0]);
}
