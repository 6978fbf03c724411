// Every pattern of each set, beside what Hyperscan's users run: Hyperscan, with PCRE2's JIT for what it refuses.
import { compile } from "../dist/regex/engine/index.js";
import { coldStart } from "./cold-start.js";
import { openHyperscan } from "./hyperscan.js";
import { agreement, beside, figure, kilobytes, printRatios, printTable, times, whole } from "./table.js";
import { speedOf, streamModeOf } from "./timing.js";

/** Each kind of traffic gets a new set, so that its caches and generated code come from that traffic alone. */
function measure(patterns, traffic, { seconds, folder }) {
  const overLimit = new Set();
  const set = compile(patterns, { onLimit: ({ id }) => overLimit.add(id) });
  const block = speedOf(set, traffic, "block", seconds);
  const stream = speedOf(set, traffic, streamModeOf(traffic), seconds);
  const { compileSeconds, firstSeconds } = coldStart(patterns, traffic.records, folder);
  const firstSpeed = traffic.bytes / 1e6 / firstSeconds;
  return { ...block, stream, firstSpeed, compileSeconds, bytes: set.stats().bytes, overLimit: overLimit.size };
}

function printSpeeds(results) {
  const rows = results.map(({ name, traffic, ours, theirs }) => [
    name,
    traffic.name,
    figure(ours.speed),
    ...(theirs ? [figure(theirs.speed), times(ours.speed / theirs.speed)] : ["", ""]),
    beside(ours.firstSpeed, theirs?.firstSpeed, figure),
    figure(ours.stream.speed),
    times(ours.stream.speed / ours.speed),
    agreement(ours.matches, theirs?.matches),
  ]);
  const head = [
    "Set",
    "Input",
    "fyke",
    "Peer",
    "Ratio",
    "First pass, fyke / peer",
    "Streams",
    "Against blocks",
    "Matches",
  ];
  printTable("Whole sets, MB/s", head, rows);
}

function printCosts(results) {
  const rows = results.map(({ name, traffic, patterns, ours, theirs }) => [
    name,
    traffic.name,
    whole(patterns.length),
    theirs ? whole(theirs.onPcre2) : "",
    beside(ours.compileSeconds, theirs?.compileSeconds, figure),
    beside(ours.bytes, theirs?.bytes, kilobytes),
  ]);
  const head = ["Set", "Input", "Patterns", "On PCRE2", "Compile, s", "Tables after the run, kB"];
  printTable("Cost of whole sets, fyke / peer", head, rows);
}

function printDoubts({ name, traffic, ours, theirs }) {
  const say = (text) => console.log(`\n${name} on ${traffic.name}: ${text}.`);
  if (ours.overLimit > 0) say(`${ours.overLimit} patterns reached one of fyke's limits`);
  if (theirs?.undecided > 0) say(`PCRE2 gave up on ${theirs.undecided} searches in a pass`);
  const streamsDiffer = !traffic.hasFlows && ours.stream.matches !== ours.matches;
  if (streamsDiffer) say(`streams count ${ours.stream.matches} matches, and blocks ${ours.matches}`);
  if (streamsDiffer || (theirs && theirs.matches !== ours.matches)) process.exitCode = 1;
}

export function benchWholeSets(inputs) {
  const hyperscan = openHyperscan(inputs.folder);
  const sets = [...inputs.sets.map((set) => ({ ...set, traffics: inputs.traffics })), ...inputs.workloads];
  const results = sets.flatMap(({ name, patterns, traffics }) => {
    const database = hyperscan?.measure(patterns, "whole", traffics, inputs.seconds);
    return traffics.map((traffic, index) => {
      const theirs = database && { ...database, ...database.runs[index] };
      return { name, patterns, traffic, theirs, ours: measure(patterns, traffic, inputs) };
    });
  });
  const ratios = (ratio) => results.flatMap(({ ours, theirs }) => (theirs ? [ratio(ours, theirs)] : []));
  printSpeeds(results);
  printRatios(
    "Speed against the peer",
    ratios((ours, theirs) => ours.speed / theirs.speed),
  );
  printRatios(
    "First pass against the peer's",
    ratios((ours, theirs) => ours.firstSpeed / theirs.firstSpeed),
  );
  printRatios(
    "Streams against blocks",
    results.map(({ ours }) => ours.stream.speed / ours.speed),
  );
  printCosts(results);
  printRatios(
    "Speed of compiling against the peer",
    ratios((ours, theirs) => theirs.compileSeconds / ours.compileSeconds),
  );
  results.forEach(printDoubts);
}
