import { expect, test } from "vitest";
import { compile } from "../../../src/regex/engine/index.js";
import { planSet } from "../../../src/regex/planner/planner.js";
import { parsePattern } from "../../../src/regex/syntax/parse.js";

const plan = (...patterns) => planSet(patterns.map((pattern) => parsePattern(pattern)));
const kinds = (...patterns) =>
  plan(...patterns)
    .stages.slice(1)
    .map(({ kind, trigger }) => (trigger ? "triggered" : kind));

test.each([
  ["passwd", ["literal"]],
  ["\\buser\\d+=", ["triggered"]],
  ["^GET /\\d+", ["dfa"]],
  ["name=[^&]*%00", ["literal", "gap", "literal"]],
  ["start[^\\n]{10000}end", ["literal", "gap", "literal"]],
  ["open(?:left.*x1|right.*x2)", ["literal", "gap", "literal", "literal", "gap", "literal", "union"]],
])("%s runs on %j", (pattern, expected) => {
  expect(kinds(pattern)).toEqual(expected);
});

test("patterns that begin alike share their stages", () => {
  expect(kinds("name=.*\\.exe", "name=.*\\.dll")).toEqual(["literal", "gap", "literal", "literal"]);
});

test("weak patterns share the circuit once they are several, and anchored ones a merged DFA", () => {
  expect(plan("\\d[a-f]").dfas).toEqual([]);
  const anchored = ["GET /index", "POST /form", "USER root", "HELO example", "220 ready"].map((text) => `^${text}`);
  const { dfas, stages } = plan("\\d[a-f]", "[a-z].*[A-Z]", "\\w\\s\\w", ...anchored);
  expect(dfas.map(({ anchored, stages, merged }) => [anchored, stages.length, merged !== undefined])).toEqual([
    [true, 5, true],
  ]);
  expect(stages.filter(({ kind }) => kind === "circuit")).toHaveLength(3);
});

test.each([
  ["a(?!b)\\b$", undefined],
  ["a++b", undefined],
  ["a(?!bc)", "lookaround"],
  ["(a)\\1", "backreference"],
  ["(?>ab|a)b", "atomic group"],
  ["(ab){5000}", "large repeat"],
])("%s is confirmed because of: %s", (pattern, reason) => {
  expect(plan(pattern).patterns[0].confirmed).toBe(reason);
});

test("an anchor holds for a piece that was cut from it", () => {
  const set = compile(["^(?:ab){200}", "^(?:x.*y|ab)c"]);
  expect(set.matching(`${"ab".repeat(200)}c`)).toEqual([0]);
  expect(set.matching(`-${"ab".repeat(200)}c`)).toEqual([]);
});

const COUNTING = Array.from({ length: 20_000 }, (_, n) => n).join("-");

test.each([
  ["a very long literal", COUNTING, COUNTING],
  ["a long chain of gaps", "ab.*".repeat(490), "ab-".repeat(490).slice(0, -1)],
  ["a longer chain than the kernels follow", "ab[^a]*".repeat(600), "ab".repeat(600)],
  ["a wide choice", `<(?:${Array.from({ length: 5000 }, (_, n) => `w${n}`).join("|")})>`, "<w4999>"],
  ["nested counts", "((ab){40}c){40}", `${"ab".repeat(40)}c`.repeat(40)],
  ["many optional groups", "x(?:(?:ab)?c?){1500}y", "xabccaby"],
  ["deep nesting", `${"(?:a".repeat(240)}${")+".repeat(240)}`, "a".repeat(240)],
  ["nested gaps", `^${"(?:".repeat(5)}a[^a]*${"b){4}".repeat(5)}`, "abbbbbb".repeat(1024)],
])("%s compiles and matches", (_, pattern, text) => {
  const set = compile([pattern]);
  expect(set.test(text)).toBe(true);
  expect(set.test(text.slice(1, 200))).toBe(false);
});

test("weak pieces that are too large for the circuit share a lazy DFA, uncut", () => {
  const words = (from) => Array.from({ length: 60 }, (_, n) => `${(from + 37 * n).toString(36)}\\s?\\d`).join("|");
  const { dfas, lazyDfas, stages } = plan(
    `(?:${words(40)}|\\w\\d\\w)\\W.*\\d\\w`,
    `(?:${words(50)}|\\d\\s\\w)[^!]+\\w\\d`,
  );
  expect([dfas, lazyDfas.flatMap((dfa) => dfa.stages)]).toEqual([[], [1, 2]]);
  expect(stages).toHaveLength(3);
});

test("an option with no trigger is parted from those that have one", () => {
  const { stages } = plan("\\b(?:secret_[a-z0-9]{40}|[0-9a-f]{40})\\b");
  expect(stages.map(({ kind, trigger }) => [kind, trigger !== undefined])).toEqual([
    ["origin", false],
    ["cells", true],
    ["cells", false],
    ["union", false],
  ]);
});

test("text that many patterns share does not wake their tails", () => {
  const tails = (count) => {
    const { stages, patterns } = plan(...Array.from({ length: count }, (_, n) => `Model${n}X[^;]{1,99} Build/`));
    return new Set(patterns.map(({ stage }) => stages[stage].kind));
  };
  expect([tails(3), tails(100)]).toEqual([new Set(["literal"]), new Set(["cells"])]);
});
