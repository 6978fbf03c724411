// How a matcher is timed. In a block a pattern counts once for each packet, and in a stream once for each flow.

export const PASSES = {
  block(set, records) {
    let matches = 0;
    for (const { data } of records) matches += set.matching(data).length;
    return matches;
  },
  stream(set, records) {
    let matches = 0;
    const count = () => matches++;
    const streams = [];
    for (const { flow, data } of records) {
      streams[flow] ??= set.openStream(count, { once: true });
      streams[flow].write(data);
    }
    for (const stream of streams) stream?.end();
    return matches;
  },
  /** For records that are whole inputs, and no parts of flows. */
  streamEach(set, records) {
    let matches = 0;
    const count = () => matches++;
    for (const { data } of records) {
      const stream = set.openStream(count, { once: true });
      stream.write(data);
      stream.end();
    }
    return matches;
  },
};

export function timed(work) {
  const started = performance.now();
  const result = work();
  return { result, seconds: (performance.now() - started) / 1000 };
}

/** hyperscan.c has the same number. */
const FEWEST_PASSES = 5;

/** The median of the passes that fit `seconds`, those that warm up included. Every pass must give the same number. */
export function medianPass(work, seconds) {
  const passes = [];
  for (let left = seconds; left > 0 || passes.length < FEWEST_PASSES; left -= passes.at(-1).seconds) {
    passes.push(timed(work));
  }
  const [{ result }] = passes;
  const other = passes.find((pass) => pass.result !== result);
  if (other) throw new Error(`one pass gave ${result}, and a later one ${other.result}`);
  return { result, seconds: median(passes.map((pass) => pass.seconds)) };
}

/** In MB/s, with one of `PASSES`. */
export function speedOf(set, { records, bytes }, mode, seconds) {
  const pass = medianPass(() => PASSES[mode](set, records), seconds);
  return { speed: bytes / 1e6 / pass.seconds, matches: pass.result };
}

/** The mode that runs the traffic as streams. */
export const streamModeOf = ({ hasFlows }) => (hasFlows ? "stream" : "streamEach");

/** Whole records from all over the traffic, about `bytes` in all, for a matcher that is too slow for more. */
export function sampleOf(traffic, bytes) {
  const records = traffic.records.filter((_, index) => index % Math.ceil(traffic.bytes / bytes) === 0);
  return { ...traffic, records, bytes: records.reduce((sum, { data }) => sum + data.length, 0) };
}

export const median = (numbers) => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];
