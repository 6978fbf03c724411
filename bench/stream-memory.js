// The memory that an open stream holds after one packet: as measured, as `stats()` has it, and Hyperscan's state.
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { compile } from "../dist/regex/engine/index.js";
import { openHyperscan } from "./hyperscan.js";
import { many } from "./made-up.js";
import { geometricMean, printTable, times, whole } from "./table.js";

const STREAMS = 20_000;
/** The memory of a set that was dropped would be freed in the middle of a later measurement. */
const keptSets = [];

/** V8's heap and what lies outside it, such as buffers and WebAssembly's memories. */
function bytesInUse() {
  setFlagsFromString("--expose-gc");
  const collectGarbage = runInNewContext("gc");
  // Buffers that one collection finds dead are counted until the next.
  collectGarbage();
  collectGarbage();
  const { heapUsed, external } = process.memoryUsage();
  return heapUsed + external;
}

function measure(patterns, { records }) {
  const ignore = () => {};
  const set = compile(patterns, { onLimit: ignore });
  keptSets.push(set);
  const open = (index) => {
    const stream = set.openStream(ignore, { once: true });
    stream.write(records[index % records.length].data);
    return stream;
  };
  // The set's caches and generated code grow first, so that they are not charged to the streams.
  for (let index = 0; index < STREAMS; index++) open(index).end();
  const streams = many(STREAMS, () => undefined);
  const before = bytesInUse();
  for (let index = 0; index < STREAMS; index++) streams[index] = open(index);
  const held = (bytesInUse() - before) / STREAMS;
  const { streamBytes } = set.stats();
  for (const stream of streams) stream.end();
  return { held, cells: [whole(held), whole(streamBytes)] };
}

export function benchStreamMemory({ sets, traffics, folder }) {
  const hyperscan = openHyperscan(folder);
  for (const traffic of traffics) {
    const ratios = [];
    const rows = sets.flatMap(({ name, patterns: all }) => {
      const accepted = hyperscan?.accepted(all) ?? all;
      const theirs = hyperscan?.streamBytes(accepted);
      const { held, cells } = measure(accepted, traffic);
      if (theirs) ratios.push(held / theirs);
      const peer = theirs ? [whole(theirs), times(held / theirs)] : ["", ""];
      const row = [name, `${whole(accepted.length)} of ${whole(all.length)}`, ...cells, ...peer];
      return accepted.length === all.length ? [row] : [row, ["", "all", ...measure(all, traffic).cells, "", ""]];
    });
    const head = ["Set", "Patterns", "Held", "`streamBytes`", "Hyperscan", "Held against Hyperscan"];
    printTable(`Bytes for each of ${whole(STREAMS)} open streams, after one packet of ${traffic.name}`, head, rows);
    if (hyperscan) console.log(`\nHeld against Hyperscan: geometric mean ${times(geometricMean(ratios))}.`);
  }
}
