import { describe, expect, test } from "vitest";
import { compile, MatchLimitError } from "../../../src/regex/engine/index.js";
import { scanned, streamed } from "../../support/patterns.js";

describe("ids", () => {
  test("default to the position, and come back ascending", () => {
    const set = compile([/evil\d+/i, "user=.*admin", { id: 2 ** 40, pattern: "^GET" }, { id: 7, pattern: /T/ }]);
    expect(set.matching("GET user=admin EVIL1")).toEqual([0, 1, 7, 2 ** 40]);
  });

  test("may be shared: an end is reported once, and each pattern finds its own matches", () => {
    const set = compile(["ab", "b"].map((pattern) => ({ id: 3, pattern })));
    expect(scanned(set, "ab")).toEqual([[3, 2]]);
    expect(set.find("ab").map(({ start }) => start)).toEqual([0, 1]);
  });

  test.each([
    ["abc", "a list of patterns"],
    [[5], "expected a string"],
    [[null], "expected a string"],
    [[{ id: -1, pattern: "a" }], "whole number"],
    [[{ pattern: /a/, flags: "i" }], "its own flags"],
    [["a", { id: 0, pattern: "b" }], "the position of another"],
  ])("compile(%j) says what is wrong", (patterns, message) => {
    expect(() => compile(patterns)).toThrow(message);
  });
});

test("an empty set, an empty pattern and empty input all work", () => {
  expect(compile([]).matching("a")).toEqual([]);
  expect(scanned(compile(["", "^$"]), "")).toEqual([
    [0, 0],
    [1, 0],
  ]);
  expect(() => compile(["a"]).test(5)).toThrow("expected a Uint8Array or a string");
});

test("after an empty match PCRE2 tries again in place, and JavaScript moves on", () => {
  const spans = (pattern) =>
    compile([pattern])
      .find("a")
      .map(({ start, end }) => [start, end]);
  expect(spans("|a")).toEqual([
    [0, 0],
    [0, 1],
    [1, 1],
  ]);
  expect(spans(/|a/)).toEqual([
    [0, 0],
    [1, 1],
  ]);
});

describe("strings", () => {
  const text = "é😀 key=€1 \ud800 key=2";
  const set = compile(["key=\\S*\\d"]);

  test("give indexes that slice out the match", () => {
    expect(set.find(text).map(({ start, end }) => text.slice(start, end))).toEqual(["key=€1", "key=2"]);
  });

  test("may be cut anywhere, even inside a surrogate pair", () => {
    const long = text.repeat(50);
    expect(streamed(set, long, [1])).toEqual(set.find(long).map(({ end }) => [0, end]));
  });

  test("get one match where a byte pattern has several inside a character", () => {
    expect(
      compile(["."])
        .find("€a")
        .map(({ start, end }) => [start, end]),
    ).toEqual([
      [0, 1],
      [1, 2],
    ]);
    expect(scanned(compile(["."]), "€a")).toEqual([
      [0, 1],
      [0, 2],
    ]);
  });
});

test("matches cross the chunks that a large block is cut into", () => {
  const set = compile(
    ["needle", "head.*tail", "x(?=.*tail)", "le\\b", "\\.{40000}", "l$"].map((pattern) => ({ pattern, flags: "s" })),
  );
  for (let at = 65_528; at <= 65_537; at++) {
    const data = Buffer.from(`headx${"-".repeat(at - 5)}needle${".".repeat(40_000)}${"-".repeat(99_000)}tail\n`);
    const ends = [
      [2, 5],
      [0, at + 6],
      [3, at + 6],
      [4, at + 40_006],
      [1, data.length - 1],
      [5, data.length - 1],
    ];
    expect(scanned(set, data)).toEqual(ends);
    expect(set.matching(data)).toEqual([0, 1, 2, 3, 4, 5]);
    expect(set.find(data).map(({ start }) => start)).toEqual([0, 4, at, at + 4, at + 6, data.length - 2]);
  }
});

test("a callback may use the set", () => {
  const set = compile(["a", "b"]);
  const seen = [];
  set.scan("ab", (id) => seen.push(id, set.matching("b")));
  expect(seen).toEqual([0, [1], 1, [1]]);
});

test("many sets can be alive at once", () => {
  const sets = Array.from({ length: 3000 }, (_, number) => compile([`<${number}>`]));
  expect(sets.filter((set) => set.test("<1234>"))).toEqual([sets[1234]]);
});

describe("a budget that runs out", () => {
  const patterns = ["(a+)+\\1!\\1", "a!"];
  const trap = `${"a".repeat(40)}!b aaa!a`;
  const limits = [{ id: 0, reason: "budget" }];

  test("is thrown by every call", () => {
    const set = compile(patterns.slice(0, 1), { budget: 100 });
    const calls = [
      () => set.test(trap),
      () => set.matching(trap),
      () => set.find(trap),
      () => scanned(set, trap),
      () => streamed(set, trap, [99]),
    ];
    for (const call of calls) expect(call).toThrow(expect.objectContaining({ constructor: MatchLimitError, limits }));
  });

  test("goes to onLimit instead, and the other patterns still report", () => {
    const told = [];
    const set = compile(patterns, { budget: 100, onLimit: (limit) => told.push(limit) });
    expect(set.matching(trap)).toEqual([1]);
    expect(told).toEqual(limits);
  });
});

test("stats count tables, programs once they are built, and history only where it is kept", () => {
  const [plain, irregular] = [["abc"], ["(abc)\\1"]].map((patterns) => compile(patterns, { history: 5000 }));
  expect(plain.stats()).toMatchObject({ patterns: 1, pending: 0 });
  expect(plain.stats().streamBytes).toBeLessThan(300);
  expect(irregular.stats().streamBytes).toBeGreaterThan(5000);
  const before = irregular.stats().bytes;
  irregular.test("abcabc");
  expect(irregular.stats().bytes).toBeGreaterThan(before);
});
