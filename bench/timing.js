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
};

export function timed(work) {
  const started = performance.now();
  const result = work();
  return { result, seconds: (performance.now() - started) / 1000 };
}

/** In MB/s, from the best of the passes that fit the time, and of two at least. */
export function speedOf(set, { records, bytes }, mode = "block", seconds = 1.5) {
  const passes = [];
  for (let left = seconds; left > 0 || passes.length < 2; left -= passes.at(-1).seconds) {
    passes.push(timed(() => PASSES[mode](set, records)));
  }
  const best = passes.reduce((least, pass) => Math.min(least, pass.seconds), Infinity);
  return { speed: bytes / 1e6 / best, matches: passes[0].result };
}

/** Whole records from all over the traffic, about `bytes` in all, for a matcher that is too slow for more. */
export function sampleOf(traffic, bytes) {
  const records = traffic.records.filter((_, index) => index % Math.ceil(traffic.bytes / bytes) === 0);
  return { records, bytes: records.reduce((sum, { data }) => sum + data.length, 0) };
}

export const median = (numbers) => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];
