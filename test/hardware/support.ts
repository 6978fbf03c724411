// What the hardware tests share: the tools, random patterns and packets, and the software engine as the oracle.
import fc from "fast-check";
import { expect } from "vitest";
import { compile } from "../../src/regex/engine/index.js";
import { parsePattern } from "../../src/regex/syntax/parse.js";

export { lacks } from "../support/tools.js";

export const parsed = (texts, firstId = 0) =>
  texts.map((text, at) => ({ id: firstId + at, tree: parsePattern(text, "") }));
export const packetsOf = (texts) => texts.map((text) => Buffer.from(text, "latin1"));

/** Every match end that the software finds, within its budget where there are back-references. */
export function softwareMatches(texts, packets, ids = texts.map((_, id) => id)) {
  const set = compile(
    ids.map((id) => ({ id, pattern: texts[id] })),
    { onLimit() {} },
  );
  const matches = [];
  packets.forEach((data, packet) => {
    set.scan(data, (id, end) => matches.push({ packet, id, end }));
  });
  return matches;
}

const describeMatch = (texts, packets) => (match) =>
  `/${texts[match.id]}/ in ${JSON.stringify(packets[match.packet].toString("latin1"))} (${match.packet}) at ${match.end}`;

const MOST_EXCUSED = 10;
const key = ({ packet, id, end }) => `${packet}:${id}:${end}`;
const pair = ({ packet, id }) => `${packet}:${id}`;

function missingFrom(actual, expected, identify) {
  const present = new Set(actual.map(identify));
  return expected.filter((match) => !present.has(identify(match)));
}

/**
 * Checks a simulation against the software. The processor gives one true end for each packet and pattern, and the
 * others give every end. A prefilter may add to them, and a pattern that backtracks without end may run out of
 * clocks, if it says so and that is rare. Gives the number of matches that the software found.
 */
export function expectAgreement(design, texts, packets, { matches, faults }) {
  const ids = design.placed.map(({ id }) => id);
  const exact = new Set(design.placed.filter(({ inexact }) => !inexact).map(({ id }) => id));
  const expected = softwareMatches(texts, packets, ids);
  const excused = faults.filter(({ fault }) => fault === "out of clocks").slice(0, MOST_EXCUSED);
  const missed = missingFrom([...matches, ...excused], expected, design.target === "processor" ? pair : key);
  const invented = missingFrom(expected, matches, key).filter(({ id }) => exact.has(id));
  const show = (list) => list.slice(0, 5).map(describeMatch(texts, packets));
  expect({ missed: show(missed), invented: show(invented), faults }).toEqual({
    missed: [],
    invented: [],
    faults: excused,
  });
  return expected.length;
}

const ATOMS = [
  "a",
  "a",
  "b",
  "b",
  "c",
  "ab",
  "abc",
  "abcab",
  "[ab]",
  "[^a]",
  ".",
  "\\w",
  "\\n",
  " ",
  "(?i:b)",
  "(?i:ab)",
];
const ASSERTIONS = ["^", "$", "\\z", "\\b", "\\B", "(?m:^)", "(?m:$)", "(?<![ab])", "(?=c)"];
const IRREGULAR = ["(?=ab)", "(?<!ab)", "(?>a|ab)", "(?|([ab]c?)\\g{-1})"];
const COUNTS = ["*", "+", "?", "*?", "{2}", "{0,2}", "{1,3}", "{2,}"];
const LONG_RUNS = ["[ab]{13}", "[^c]{3,15}", "[^\\n]{0,14}", ".{14,}", "[^c]{13,16}", "a{1,13}"];

export function randomPatterns(seed, count, { irregular = false } = {}) {
  const pick = (weight, choices) => ({ weight, arbitrary: fc.constantFrom(...choices) });
  const leaf = fc.oneof(pick(16, ATOMS), pick(3, ASSERTIONS), pick(1, LONG_RUNS), pick(irregular ? 3 : 0, IRREGULAR));
  const series = (item, minLength) => fc.array(item, { minLength, maxLength: 3 }).map((items) => items.join(""));
  const node = (depth) => {
    if (depth === 0) return leaf;
    const inner = node(depth - 1);
    const union = fc
      .array(series(inner, 0), { minLength: 2, maxLength: 3 })
      .map((options) => `(?:${options.join("|")})`);
    const loop = fc.tuple(series(inner, 1), fc.constantFrom(...COUNTS)).map(([body, times]) => `(?:${body})${times}`);
    return fc.oneof(leaf, union, loop);
  };
  return fc.sample(
    fc.tuple(leaf, series(node(2), 1), leaf).map((parts) => parts.join("")),
    { seed, numRuns: count, unbiased: true },
  );
}

export function randomPackets(seed, count) {
  const piece = fc.constantFrom(
    "a",
    "a",
    "b",
    "b",
    "c",
    "ab",
    "abc",
    "abab",
    "aaaaaaa",
    "bababab",
    "B",
    "A",
    " ",
    "\n",
  );
  const packet = fc.array(piece, { maxLength: 12, size: "max" }).map((pieces) => pieces.join(""));
  return packetsOf(["", ...fc.sample(packet, { seed, numRuns: count, unbiased: true })]);
}
