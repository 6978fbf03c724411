import { expect, test } from "vitest";
import { determinise } from "../../../src/regex/automata/dfa.js";
import { mergeStates } from "../../../src/regex/automata/merge.js";
import { minimise, reachableStates } from "../../../src/regex/automata/minimise.js";
import { buildNfa } from "../../../src/regex/automata/nfa.js";
import { simplify } from "../../../src/regex/automata/simplify.js";
import { compileWith } from "../../../src/regex/engine/pattern-set.js";
import { planSet } from "../../../src/regex/planner/planner.js";
import { parsePattern } from "../../../src/regex/syntax/parse.js";
import { allEnds } from "../../support/oracle.js";
import { byEnd, scanned } from "../../support/patterns.js";

const treesOf = (patterns) => patterns.map((pattern) => parsePattern(pattern, "s"));
const minimalDfa = (patterns) =>
  minimise(
    determinise(
      treesOf(patterns).map((tree) => buildNfa(simplify(tree))),
      Infinity,
    ),
  );
const gapPatterns = (count) =>
  ["ab.*cd", "ef.*gh", "ij.*kl", "mn.*op", "qr.*st", "uv.*wx", "yz.*AB", "CD.*EF"]
    .slice(0, count)
    .map((pattern) => `.*${pattern}`);
const ONE_TO_EIGHT = [1, 2, 3, 4, 5, 6, 7, 8];

test("the plain minimal DFA of gap patterns is a cube", () => {
  expect(ONE_TO_EIGHT.map((count) => reachableStates(minimalDfa(gapPatterns(count))))).toEqual([
    5, 16, 44, 112, 272, 640, 1472, 3328,
  ]);
});

test("split at their gaps, the same patterns take three stages each", () => {
  const stages = ONE_TO_EIGHT.map(
    (count) => planSet(treesOf(gapPatterns(count))).stages.filter(({ kind }) => kind !== "origin").length,
  );
  expect(stages).toEqual(ONE_TO_EIGHT.map((count) => 3 * count));
});

test("a repeated first letter, and shared and overlapping pieces, lose no match", () => {
  const set = compileWith(["ab.*cd", "ab.*bc", "aba.*aba", "ab.*cd.*ab"], {}, {});
  expect(set.matching("aabbccd")).toEqual([0, 1]);
  expect(set.matching("abc")).toEqual([]);
  expect(set.matching("ababa")).toEqual([]);
  expect(set.matching("abaabacdab")).toEqual([0, 2, 3]);
});

test("bb with a(a|b)b merges to five states or fewer, and matches the same", () => {
  const patterns = ["bb", "a(a|b)b"];
  const dfa = minimalDfa(patterns);
  expect(reachableStates(dfa)).toBeGreaterThan(5);
  expect(mergeStates(dfa, 64).rows.length).toBeLessThanOrEqual(5);

  const switches = { dfas: "always", merging: "always" };
  expect(planSet(treesOf(patterns), switches).dfas).toMatchObject([{ stages: { length: 2 }, merged: { dfa: {} } }]);
  const set = compileWith(patterns, {}, switches);
  for (let number = 0; number < 3 ** 7; number++) {
    const data = Buffer.from(number.toString(3).replace(/./g, (digit) => "xab"[digit]));
    const expected = patterns.flatMap((pattern, id) => allEnds({ pattern }, data).map((end) => [id, end]));
    expect(scanned(set, data)).toEqual(expected.sort(byEnd));
  }
});

test("the states along a counted run share one row", () => {
  const dfa = minimalDfa(["^[a-f]{20}", "^[ab][cd][ef]x"]);
  const { rows, owners } = mergeStates(dfa, 64);
  expect(rows.length).toBeLessThanOrEqual(2);
  expect(owners.length).toBeLessThan(3 * reachableStates(dfa));
});

test("minimising joins states and columns that behave alike", () => {
  const dfa = minimalDfa(["^(?:ax|bx|cy|cx|ay|by)z"]);
  expect([reachableStates(dfa), dfa.columns]).toEqual([5, 5]);
});
