import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { compileWith } from "../../../src/regex/engine/pattern-set.js";
import { allEnds, alternativeMatches, successiveMatches, unlessTooSlow } from "../../support/oracle.js";
import {
  byEnd,
  randomCuts,
  randomPattern,
  randomSubject,
  scanned,
  seeded,
  streamed,
  withSpans,
} from "../../support/patterns.js";

const MACHINES = {
  "the default plan": {},
  "cell arrays alone": { filter: false, dfas: "never", gaps: false, counters: false, sweeps: false },
  "swept cell arrays": { filter: false, dfas: "never", gaps: false, counters: false },
  "triggered cell arrays": { dfas: "never", gaps: false, counters: false },
  "gaps and cell arrays": { filter: false, dfas: "never" },
  "gaps and the filter": { dfas: "never" },
  "dense DFAs": { dfas: "always", merging: "never", gaps: false },
  "the circuit": { circuit: "always" },
  "merged DFAs": { dfas: "always", merging: "always" },
  "the smallest DFAs": { dfas: "always", dfaEntries: 60 },
  "lazy DFAs": { lazyDfas: "always", codegen: "always", searchesAlone: false },
  "lazy DFAs with the smallest cache": { lazyDfas: "always", dfaEntries: 1, cacheBytes: 0 },
  "the counter processor": { processorOnly: true, spanDfas: false, codegen: "never" },
  "generated code": { processorOnly: true, spanDfas: false, codegen: "always" },
};

/** Every machine gets the same cases, so the oracle answers each once. */
const expectations = new Map();

function expectation(patterns, data) {
  const key = JSON.stringify([patterns, String(data)]);
  if (!expectations.has(key))
    expectations.set(
      key,
      unlessTooSlow(() => askOracle(patterns, data)),
    );
  return expectations.get(key);
}

function askOracle(patterns, data) {
  const ends = patterns.map((pattern) => allEnds(pattern, data));
  const matches = patterns.flatMap((pattern, id) =>
    successiveMatches(pattern, data).map(([start, end]) => ({ id, start, end })),
  );
  return {
    matching: [...ends.keys()].filter((id) => ends[id].length > 0),
    every: ends.flatMap((list, id) => list.map((end) => [id, end])).sort(byEnd),
    once: ends.flatMap((list, id) => list.slice(0, 1).map((end) => [id, end])).sort(byEnd),
    matchAll: alternativeMatches(patterns, data),
    find: matches.sort((a, b) => a.start - b.start || a.id - b.id),
  };
}

/** `toEqual` is slow on long lists, so it only shows a difference that has been found. */
function expectSame(actual, expected) {
  if (JSON.stringify(actual) !== JSON.stringify(expected)) expect(actual).toEqual(expected);
}

describe.each(Object.entries(MACHINES))("%s", (_, switches) => {
  test.each([
    ["regular patterns", false],
    ["lookaround and back-references", true],
  ])("agrees with the oracle on %s, however the input is cut", (_, irregular) => {
    const sets = fc.array(randomPattern({ irregular }), { minLength: 1, maxLength: 6 });
    const subjects = fc.array(fc.tuple(randomSubject, randomCuts), { minLength: 3, maxLength: 3 });
    fc.assert(
      fc.property(sets, subjects, (patterns, cases) => {
        const set = compileWith(patterns, {}, switches);
        for (const [data, cuts] of cases) {
          const expected = expectation(patterns, data);
          if (!expected) continue;
          expectSame(set.matching(data), expected.matching);
          expectSame(scanned(set, data), expected.every);
          expectSame(streamed(set, data, cuts), expected.every);
          expectSame(streamed(set, data, cuts, { once: true }), expected.once);
          expectSame(set.find(data), expected.find);
          expectSame(Array.from(set.matchAll(data), withSpans), expected.matchAll);
          expectSame(withSpans(set.exec(data)), expected.matchAll[0]);
        }
      }),
      seeded(60),
    );
  });
});

test("heads and long leads that a stream runs only near a chunk's end lose no match", () => {
  const head = fc.constantFrom("a", "(?m)^", "\\b", "[ab]+c", "(?:a|b\\w*!)", "^a", "a?", "(?:a.*b|c[^a]+)");
  const gap = fc.constantFrom(".*", "[^!]+", "[^a]{26,}", "[^c]{0,40}", "(?s:.{30})", "[^Z]*[ab]c?[^\\n]{3,}", "");
  const tail = fc.constantFrom("ZAZA", "[ab]{0,2}ZAZA$", "c[b-]*ZAZA", "\\b[^!\\n]+ZAZA", "(?:ZAZA|AZAZ).*!ZA");
  const patterns = fc.array(
    fc.tuple(head, gap, tail).map((parts) => parts.join("")),
    { minLength: 1, maxLength: 4 },
  );
  const words = fc.constantFrom("a", "b", "c", "\n", "!", "ZA", "ZAZA", "b".repeat(28), "-".repeat(50));
  const subject = fc.array(words, { minLength: 40, maxLength: 80 }).map((parts) => Buffer.from(parts.join("")));
  fc.assert(
    fc.property(patterns, subject, (patterns, data) => {
      const expected = scanned(compileWith(patterns, {}, MACHINES["cell arrays alone"]), data);
      const set = compileWith(patterns, {}, MACHINES["gaps and the filter"]);
      for (let size = 1; size < 180; size += 3) expectSame(streamed(set, data, [size]), expected);
    }),
    seeded(60),
  );
});

test("literals that end alike each report once", () => {
  fc.assert(
    fc.property(fc.stringMatching(/^[a-z]{8}$/), (word) => {
      const set = compileWith(
        [0, 2, 4, 5].map((from) => `${word.slice(from)}!`),
        {},
        {},
      );
      expect(scanned(set, `--${word}!--`)).toEqual([0, 1, 2, 3].map((id) => [id, 11]));
    }),
    seeded(50),
  );
});
