// `exec` and `matchAll` for PCRE2 syntax, against the oracle. test/syntax/regexp.test.js compares RegExps with V8.

import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { compile, MatchLimitError } from "../../../src/regex/engine/index.js";
import { compileWith } from "../../../src/regex/engine/pattern-set.js";
import { alternativeMatches, unlessTooSlow } from "../../support/oracle.js";
import { randomPattern, randomSubject, seeded, withSpans } from "../../support/patterns.js";

/** Patterns that never match here, and make a set too large for one pair of DFAs. */
const padding = (count) =>
  Array.from({ length: count }, (_, number) => ({ id: 1000 + number, pattern: `<${number}>` }));
const texts = (matches) => Array.from(matches, ({ captures }) => captures[0]);

describe.each([
  ["a small set", 0],
  ["a large set", 70],
])("%s", (_, padded) => {
  const pattern = fc.oneof(randomPattern({ groups: true }), randomPattern({ groups: true, irregular: true }));
  const setOf = (patterns) => compile([...patterns.map((each, id) => ({ id, pattern: each })), ...padding(padded)]);

  test("gives the oracle's matches and groups, with shared ids and after changes", () => {
    const entries = fc.array(fc.array(pattern, { minLength: 1, maxLength: 2 }), { minLength: 1, maxLength: 4 });
    const cases = fc.array(fc.tuple(randomSubject, fc.nat(12)), { minLength: 4, maxLength: 4 });
    fc.assert(
      fc.property(entries, fc.nat(4), fc.nat(7), cases, (entries, compiled, removed, cases) => {
        const all = entries.flatMap((sources, id) => sources.map((source) => ({ id, ...source })));
        const set = compileWith([...all.filter(({ id }) => id >= compiled), ...padding(padded)], {}, { dfas: "never" });
        set.exec("before the changes");
        set.add(all.filter(({ id }) => id < compiled));
        set.remove([removed]);
        const live = all.filter(({ id }) => id !== removed);
        for (const [data, from] of cases) {
          const [whole, later] = [0, from].map((start) =>
            unlessTooSlow(() => alternativeMatches(live, data, start))?.map(({ id, spans }) => ({
              id: live[id].id,
              spans,
            })),
          );
          if (whole) expect(Array.from(set.matchAll(data), withSpans)).toEqual(whole);
          if (later) expect(withSpans(set.exec(data, from))).toEqual(later[0]);
        }
      }),
      seeded(20),
    );
  });

  test("lets iterators and other calls take turns", () => {
    const set = setOf(["(\\w)\\1+", "(?<n>\\d+)€", "[a-z]+!"]);
    const subjects = ["aa 12€ go! ".repeat(400), Buffer.from("stop! 7€ bbb ".repeat(300)), "5€ cc"];
    const expected = subjects.map((subject) => [...set.matchAll(subject)]);
    expect(expected.map(({ length }) => length)).toEqual([1200, 900, 2]);
    const iterators = subjects.map((subject) => set.matchAll(subject));
    const actual = subjects.map(() => []);
    for (let turn = 0; turn <= 1200; turn++) {
      for (const [index, iterator] of iterators.entries()) {
        const { done, value } = iterator.next();
        if (!done) actual[index].push(value);
      }
      if (turn % 7 === 0) set.find("zz 1€");
    }
    expect(JSON.stringify(actual)).toBe(JSON.stringify(expected));
  });

  test("keeps an iteration's place through optimize", async () => {
    const set = setOf(["a(\\d)"]);
    set.add([{ id: 1, pattern: "b\\d" }]);
    const matches = set.matchAll(`a1 b2${" ".repeat(5000)}a3 b4`);
    expect(matches.next().value.captures).toEqual(["a1", "1"]);
    await set.optimize();
    expect(texts(matches)).toEqual(["b2", "a3", "b4"]);
  });

  test("follows add and remove from the next match on", () => {
    const set = setOf(["a\\d", "b\\d", "c\\d"]);
    const matches = set.matchAll(`a1 b2 d3 a4${" ".repeat(5000)}c5 a6 b7 d8`);
    expect(matches.next().value.captures).toEqual(["a1"]);
    set.remove([0, 2]);
    set.add([{ id: 0, pattern: "d\\d" }]);
    expect(texts(matches)).toEqual(["b2", "d3", "b7", "d8"]);
  });

  test("says so when a budget hides an earlier match, and gives the best of the others", () => {
    const set = compile(["(a+)+\\1!\\1", "!(b)", ...padding(padded)], { budget: 100 });
    const trap = `${"a".repeat(40)}!b aaa!a`;
    const error = expect.objectContaining({
      constructor: MatchLimitError,
      limits: [{ id: 0, reason: "budget" }],
      result: expect.objectContaining({ id: 1, captures: ["!b", "b"] }),
    });
    expect(() => set.exec(trap)).toThrow(error);
    expect(() => set.matchAll(trap).next()).toThrow(error);
  });
});

test("a match has each group's text and span, and the first set group of a name", () => {
  const set = compile(["(?J)(?<key>\\w+)=(?:(?<value>\\d+)|'(?<value>[^']*)')(;)?"]);
  expect(set.exec("é😀 k='€'")).toEqual({
    id: 0,
    start: 4,
    end: 9,
    captures: ["k='€'", "k", undefined, "€", undefined],
    spans: [[4, 9], [4, 5], undefined, [7, 8], undefined],
    groups: { key: "k", value: "€" },
  });
  expect(set.exec(Buffer.from("é k=1")).groups).toEqual({ key: Buffer.from("k"), value: Buffer.from("1") });
});

test("from moves the start, and leaves anchors and lookbehind their view", () => {
  const set = compile(["^a", "(?<=é)b", "\\bc", "$"]);
  const from = (index) => withSpans(set.exec("aaébcc c", index));
  expect([0, 1, 3, 4, 8, 9].map((index) => from(index)?.spans[0][0])).toEqual([0, 3, 3, 7, 8, undefined]);
  for (const wrong of [-1, 0.5, Number.NaN, "1"]) expect(() => from(wrong)).toThrow(RangeError);
});

test("a byte pattern that matches part of a character gets the whole of it, once", () => {
  expect(texts(compile(["."]).matchAll("€aé"))).toEqual(["€", "a", "é"]);
  expect(Array.from(compile([""]).matchAll("€aé"), ({ start }) => start)).toEqual([0, 1, 2, 3]);
});
