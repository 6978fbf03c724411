// The circuit against the plainest machine, with counts and cuts around the size of its blocks.

import fc from "fast-check";
import { expect, test } from "vitest";
import { compile, compileWith, load } from "../../../src/regex/engine/pattern-set.js";
import { planSet } from "../../../src/regex/planner/planner.js";
import { parsePattern } from "../../../src/regex/syntax/parse.js";
import { byEnd, scanned, seeded, streamed } from "../../support/patterns.js";

const PLAINEST = { filter: false, dfas: "never", lazyDfas: "never", gaps: false, sweeps: false, codegen: "never" };
const firstEnds = (ends) => [...new Map(ends.toReversed()).entries()].sort(byEnd);
const planOf = (patterns, switches) =>
  planSet(
    patterns.map((pattern) => parsePattern(pattern)),
    switches,
  );
const inCircuit = ({ stages }) => stages.filter(({ kind }) => kind === "circuit").length;

const count = fc.constantFrom(0, 1, 3, 4, 5, 31, 62, 63, 64, 65, 127);
const bounds = fc.oneof(
  count.map((least) => `{${least},}`),
  fc.tuple(count, count).map(([least, more]) => `{${least},${least + more}}`),
);
const run = fc
  .tuple(fc.constantFrom("b", "[ab]", "[^c]", "(?s:.)", "[\\x80-\\xff]"), bounds)
  .map((parts) => parts.join(""));
const item = fc.oneof(
  run,
  fc.constantFrom("a", "c", "[ac]", "\\b", "(?m:^)", "(?:ab|c)+", "(?:a\\xff?b*)*", "(?:c|b{5}a)?"),
);
const pattern = fc
  .tuple(
    fc.constantFrom("", "", "^"),
    fc.array(item, { minLength: 1, maxLength: 4 }),
    fc.constantFrom("", "", "$", "ZAZA", "\\w*ZAZA"),
  )
  .map((parts) => parts.flat().join(""));
const word = fc.oneof(
  fc.constantFrom("a", "c", "\n", "ZAZA", "ab".repeat(40), "\xff"),
  fc.tuple(fc.constantFrom("b", "b", "\xe9"), count).map(([byte, times]) => byte.repeat(times)),
);
const subject = fc.array(word, { maxLength: 20, size: "max" }).map((words) => Buffer.from(words.join(""), "latin1"));
const cuts = fc.array(fc.constantFrom(1, 2, 61, 62, 63, 64, 126, 200), { minLength: 1, maxLength: 3 });

function expectSameAsPlainest(set, plainest, data, sizes) {
  const ends = scanned(plainest, data);
  const found = [
    set.matching(data),
    scanned(set, data),
    streamed(set, data, sizes),
    streamed(set, data, sizes, { once: true }),
  ];
  expect(JSON.stringify(found)).toBe(JSON.stringify([plainest.matching(data), ends, ends, firstEnds(ends)]));
  return ends.length;
}

test.each(["always", "where it pays"])("the circuit, taken %s, finds the ends that cell arrays do", (circuit) => {
  let [matches, outputs] = [0, 0];
  const cases = fc.array(fc.tuple(subject, cuts), { minLength: 4, maxLength: 4 });
  fc.assert(
    fc.property(fc.array(pattern, { minLength: 6, maxLength: 10 }), cases, (patterns, inputs) => {
      const switches = { circuit, lazyDfas: "never" };
      const [set, plainest] = [switches, PLAINEST].map((each) => compileWith(patterns, {}, each));
      outputs += inCircuit(planOf(patterns, switches));
      for (const [data, sizes] of inputs) matches += expectSameAsPlainest(set, plainest, data, sizes);
    }),
    seeded(40),
  );
  expect(Math.min(matches, outputs)).toBeGreaterThan(100);
});

/** More than one part of the circuit holds, with and without a trigger after them. */
const WEAK = Array.from(
  { length: 90 },
  (_, index) => `[a-f][^c]{${index % 45}}[ab]${index < 45 ? "\\b" : "[^\\n]*ZAZA"}`,
);
const TEXT = Buffer.from(`${"abba cab\nfeed ".repeat(30)}ZAZA ${"b".repeat(70)} aZAZA`);

test("a large circuit gives the same ends, counts in the set's bytes, and is made again for a stored set", () => {
  const set = compile(WEAK);
  const plainest = compileWith(WEAK, {}, PLAINEST);
  expect(inCircuit(planOf(WEAK))).toBeGreaterThan(64);
  const stored = set.serialize();
  for (const each of [set, load(stored), load(stored, { jit: false })]) {
    expect(expectSameAsPlainest(each, plainest, TEXT, [50])).toBeGreaterThan(100);
  }
  expect(set.serialize()).toEqual(stored);
  expect(load(stored).stats().bytes).toBe(set.stats().bytes);
  expect(load(stored, { jit: false }).stats().bytes).toBe(compile(WEAK, { jit: false }).stats().bytes);
});

test("a stream that joins a circuit midway reports no match that began before", async () => {
  const reported = [];
  const set = compile(["ZZZZ"]);
  const stream = set.openStream((id, end) => reported.push([id, end]));
  stream.write(Buffer.from("aaa"));
  set.add(WEAK);
  await set.optimize();
  stream.write(TEXT);
  stream.end();
  const expected = scanned(compileWith(WEAK, {}, PLAINEST), TEXT).map(([id, end]) => [id + 1, end + 3]);
  expect(reported).toEqual(expected);
});

test("a circuit that carries nothing still sees the end of a stream", () => {
  expect(streamed(compileWith(["\\b", "a\\z"], {}, { circuit: "always" }), Buffer.from("a"), [1])).toEqual([
    [0, 0],
    [0, 1],
    [1, 1],
  ]);
});
