// Techniques that only larger sets and longer inputs bring into play, against the plainest machine.

import fc from "fast-check";
import { expect, test } from "vitest";
import { compileWith } from "../../../src/regex/engine/pattern-set.js";
import { planSet } from "../../../src/regex/planner/planner.js";
import { parsePattern } from "../../../src/regex/syntax/parse.js";
import { byEnd, scanned, seeded, streamed } from "../../support/patterns.js";

const PLAINEST = { filter: false, dfas: "never", lazyDfas: "never", gaps: false, sweeps: false, codegen: "never" };
const firstEnds = (ends) => [...new Map(ends.toReversed()).entries()].sort(byEnd);
const textOf = (words, length) =>
  fc.array(words, { minLength: length, maxLength: 2 * length }).map((parts) => Buffer.from(parts.join("")));

function expectSameAsPlainest(patterns, switches, subjects, runs) {
  const [set, plainest] = [switches, PLAINEST].map((each) => compileWith(patterns, {}, each));
  let matches = 0;
  fc.assert(
    fc.property(subjects, fc.constantFrom(1, 7, 61, 150), (data, cut) => {
      const ends = scanned(plainest, data);
      matches += ends.length;
      expect(set.matching(data)).toEqual(plainest.matching(data));
      expect(scanned(set, data)).toEqual(ends);
      expect(streamed(set, data, [cut])).toEqual(ends);
      expect(streamed(set, data, [cut], { once: true })).toEqual(firstEnds(ends));
    }),
    seeded(runs),
  );
  expect(matches).toBeGreaterThan(runs);
}

test("skipping to a run of a narrow class loses no match", () => {
  const patterns = ["\\b[0-9a-f]{12}\\b", ".?[^a]\\d{9}\\W", "(?:key_\\w{60}|[0-9A-F]{16})\\s", "\\W{0,3}\\d{10,20}$"];
  const words = fc.constantFrom("1", "123", "456789", "abcdef", "0123456789", " ", "\n", "key_", "x".repeat(30));
  expectSameAsPlainest(patterns, { dfas: "never" }, textOf(words, 30), 60);
});

test("thousands of short literals, which the filter hashes four bytes at a time, are all found", () => {
  const word = fc.stringMatching(/^[a-eA]{4,9}$/);
  const patterns = fc
    .sample(word, { numRuns: 3000, seed: 1 })
    .map((pattern, n) => ({ pattern, flags: n % 2 ? "i" : "" }));
  const set = compileWith(patterns, {}, {});
  fc.assert(
    fc.property(textOf(word, 4), (data) => {
      const text = data.toString();
      const ends = patterns.flatMap(({ pattern, flags }, id) =>
        Array.from(text.matchAll(new RegExp(`(?=${pattern})`, `g${flags}`)), ({ index }) => [
          id,
          index + pattern.length,
        ]),
      );
      expect([scanned(set, data), streamed(set, data, [5])]).toEqual([ends.sort(byEnd), ends]);
    }),
    seeded(10),
  );
});

test.each([
  [12, 2],
  [24, 4],
])("%i patterns in %i lazy DFAs that are stepped together lose no match, whatever their caches hold", (count, dfas) => {
  const tails = ["c", "\\b", "$", "(?!ab)", "[^\\n]*!"];
  const patterns = Array.from({ length: count }, (_, n) => `[a-${"mnop"[n % 4]}].{${1 + (n % 3)}}[ac]${tails[n % 5]}`);
  const { lazyDfas } = planSet(
    patterns.map((pattern) => parsePattern(pattern)),
    { lazyDfas: "always" },
  );
  expect(lazyDfas).toHaveLength(dfas);
  const subjects = textOf(fc.constantFrom("a", "b", "c", "ab", "p", " ", "\n", "!"), 60);
  for (const cacheBytes of [0, 1 << 21])
    expectSameAsPlainest(patterns, { lazyDfas: "always", cacheBytes }, subjects, 15);
});

test("a once stream finds the first true end among a DFA's candidates", () => {
  const patterns = ["\\w\\s(?!ab)\\w", "([a-c])\\w\\1", "\\w(?=.*!)\\W", "[a-z]\\w(?<!bc)\\b"];
  const subjects = textOf(fc.constantFrom("a", "bc", "ab", " ", " ab", "\n", "!"), 10);
  for (const switches of [{ dfas: "always" }, { lazyDfas: "always" }])
    expectSameAsPlainest(patterns, switches, subjects, 40);
});
