// The library beside Hyperscan, on the patterns that Hyperscan accepts.
import { compile } from "../dist/regex/engine/index.js";
import { coldStart } from "./cold-start.js";
import { openHyperscan } from "./hyperscan.js";
import { agreement, beside, figure, kilobytes, printRatios, printTable, times, whole } from "./table.js";
import { speedOf } from "./timing.js";

export function benchEngine({ sets, traffics, seconds, folder }) {
  const hyperscan = openHyperscan(folder);
  const [speeds, builds, ratios] = [[], [], []];
  for (const { name, patterns: all } of sets) {
    const patterns = hyperscan?.accepted(all) ?? all;
    const set = compile(patterns);
    let database;
    for (const mode of ["block", "stream"]) {
      database = hyperscan?.measure(patterns, mode, traffics, seconds);
      for (const [index, traffic] of traffics.entries()) {
        const theirs = database?.runs[index];
        const { speed, matches } = speedOf(set, traffic, mode, seconds);
        const peer = theirs ? [figure(theirs.speed), times(speed / theirs.speed)] : ["", ""];
        speeds.push([name, traffic.name, mode, figure(speed), ...peer, agreement(matches, theirs?.matches)]);
        if (theirs) ratios.push(speed / theirs.speed);
        if (theirs && theirs.matches !== matches) process.exitCode = 1;
      }
    }
    builds.push([
      name,
      `${whole(patterns.length)} of ${whole(all.length)}`,
      beside(coldStart(patterns, [], folder).compileSeconds, database?.compileSeconds, figure),
      beside(set.stats().bytes, database?.bytes, kilobytes),
    ]);
  }
  printTable("Speed, MB/s", ["Set", "Traffic", "Mode", "fyke", "Hyperscan", "Ratio", "Matches"], speeds);
  printRatios("Speed against Hyperscan", ratios);
  const head = ["Set", "Patterns", "Compile, s", "Tables after the run, kB"];
  printTable(hyperscan ? "Cost, fyke / Hyperscan" : "Cost", head, builds);
}
