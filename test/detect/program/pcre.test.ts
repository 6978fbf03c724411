import fc from "fast-check";
import { afterEach, describe, expect, it, vi } from "vitest";
import { LiteralWriter } from "../../../src/detect/program/compile/literals.js";
import { RecordWriter } from "../../../src/detect/program/compile/writer.js";
import { Patterns } from "../../../src/detect/program/pcre/patterns.js";
import { NO_MATCH, OVER_BUDGET, PatternView } from "../../../src/detect/program/pcre/records.generated.js";
import { interpreterOf, Tiers } from "../../../src/detect/program/pcre/tiers.js";
import { Heap } from "../../../src/memory/heap.js";
import { parsePattern } from "../../../src/regex/syntax/parse.js";
import { datagram, scan } from "../scan.js";

afterEach(() => vi.restoreAllMocks());

/** Patterns in a memory of their own. A search gives the offset of its match's end. */
function open() {
  const heap = new Heap();
  const literals = new LiteralWriter(new RecordWriter(heap));
  const patterns = Patterns.of(heap.memory);
  const compile = (source, relative = false) => {
    const record = new PatternView(heap.memory, literals.pattern({ source, flags: "", relative }));
    const search = (subject, { needsEnd = true, packet = 1 } = {}) => {
      const start = heap.copyBytes(Buffer.from(subject));
      const found = patterns.searchPattern(record.$at, start, start + subject.length, start, needsEnd, packet);
      heap.free(start);
      return found < 0 ? found : found - start;
    };
    return { record, search };
  };
  return { patterns, compile };
}

function interpret(source, subject) {
  const interpreter = interpreterOf(parsePattern(source, ""));
  interpreter.begin(Buffer.from(subject), 0, subject.length);
  return [interpreter.first(0, subject.length), interpreter.steps];
}

const subjects = fc.sample(
  fc.string({ unit: fc.constantFrom(..."aaAb!\x01"), minLength: 30, maxLength: 120, size: "max" }),
  { seed: 2, numRuns: 200 },
);

/** Its first search runs over budget, after which it has every tier. */
function withEveryTier(pattern) {
  const spy = vi.spyOn(Tiers.prototype, "interpret").mockReturnValueOnce(OVER_BUDGET);
  pattern.search("c".repeat(40));
  spy.mockRestore();
  expect([pattern.record.code, pattern.record.automata]).not.toContain(0);
  return pattern;
}

describe.each(["b[^!]{3}!", "^[^!]*!a", "(a|b)!\\1A", "(?>a+)aA|b{4}", "!b$", "((a|b)!\\2A|b{4})", "(?<=a!)b+(?!a)"])(
  "%s",
  (source) => {
    const expected = subjects.map((subject) => interpret(source, subject)[0]);

    it("has the interpreter's answers once it has code and automata, which need no JavaScript", () => {
      const { search } = withEveryTier(open().compile(source));
      const interpreted = vi.spyOn(Tiers.prototype, "interpret");
      expect(subjects.map((subject) => search(subject))).toEqual(expected);
      expect(subjects.map((subject) => search(subject, { needsEnd: false }) >= 0)).toEqual(
        expected.map((end) => end >= 0),
      );
      expect(new Set(expected.map((end) => end === NO_MATCH)).size).toBe(2);
      expect(interpreted).not.toHaveBeenCalled();
    });

    it("has them all the way as it gets hot", () => {
      const { record, search } = open().compile(source);
      for (let round = 0; round < 12; round++) expect(subjects.map((subject) => search(subject))).toEqual(expected);
      expect(record.code + record.automata).toBeGreaterThan(0);
    });
  },
);

it("searches a subject that is longer than the kernels take at one go", () => {
  const { search } = withEveryTier(open().compile("a[^!]{3}b"));
  for (const at of [65_531, 65_534, 65_536, 140_000]) {
    expect(search(`${"c".repeat(at)}a...b`)).toBe(at + 5);
    expect(search(`${"c".repeat(at)}a.!.b`)).toBe(NO_MATCH);
  }
});

it("counts the same steps in code as in the interpreter, where a chain is charged for them", () => {
  const source = "^(?:[ab]|A+)*?!+\\x01";
  const { record, search } = open().compile(source, true);
  while (record.code === 0) search(subjects[0]);
  for (const subject of subjects) expect([search(subject), record.steps]).toEqual(interpret(source, subject));
});

describe("a search that takes the interpreter over its budget", () => {
  it("has an answer if automata do, the first time too", () => {
    const [source, subject] = ["(a+)(a+)(a+)\\1\\2\\3b", "a".repeat(400)];
    expect(interpret(source, subject)[0]).toBe(OVER_BUDGET);
    expect(open().compile(source).search(subject)).toBe(NO_MATCH);
  });

  it("is over budget otherwise, however often it is made", () => {
    const { search } = open().compile("(a+)(a+)(a+)b\\1\\2\\3c");
    const subject = `${"a".repeat(400)}b${"a".repeat(401)}c`;
    expect([search(subject), search(subject)]).toEqual([OVER_BUDGET, OVER_BUDGET]);
  });
});

it("builds only so much for one packet, and the rest between batches", () => {
  const { patterns, compile } = open();
  const built = vi.spyOn(Tiers.prototype, "build");
  for (let count = 0; count < 60; count++) compile(`\\w+\\s*=${count}`).search("a".repeat(4000));
  const early = built.mock.calls.length;
  expect(early).toBeGreaterThan(0);
  expect(early).toBeLessThan(40);
  patterns.buildPostponed();
  expect(built).toHaveBeenCalledTimes(60);
});

it("an anchored pattern that reads far after each of many contents runs out of budget, and is counted", async () => {
  const rule = 'alert udp any any -> any any (content:"a"; pcre:"/^[^\\n]*b/R"; sid:1;)';
  const { summary } = await scan(rule, Array(3).fill(datagram("a".repeat(1000))));
  expect(summary.skipped).toEqual({ "evaluations of sid 1 that ran over budget": 3 });
});
