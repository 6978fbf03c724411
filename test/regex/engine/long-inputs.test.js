// A search sees its input through windows, which double from 2 KiB to 64 KiB. Their edges may change no result.

import { describe, expect, test } from "vitest";
import { compile } from "../../../src/regex/engine/index.js";
import { compileWith } from "../../../src/regex/engine/pattern-set.js";
import { scanned } from "../../support/patterns.js";

const WAYS = [
  ["by default", {}],
  ["after a pass of the tables, with full caches", { searchesAlone: false, lazyDfas: "always", cacheBytes: 0 }],
  ["in generated code", { spanDfas: false, codegen: "always" }],
];

const natively = (regexp, text) =>
  Array.from(text.matchAll(new RegExp(regexp, `${regexp.flags}dg`)), ({ indices }) => [...indices]);

/** Compares as JSON, which is much quicker for long lists. */
function expectSpans(set, text, expected) {
  const spansOf = (matches, pick) => JSON.stringify(Array.from(matches, pick));
  expect(spansOf(set.matchAll(text), ({ spans }) => spans)).toBe(JSON.stringify(expected));
  expect(spansOf(set.find(text), ({ start, end }) => [start, end])).toBe(spansOf(expected, ([whole]) => whole));
}

describe.each(WAYS)("%s", (_, switches) => {
  test.each([
    [/\bkey=(\d+)\b/],
    [/(?<=-k)e(y)(?==\d+;)/],
    [/(?<!-)\d\d?;?$/m],
    [/(\d)\1;\n^-/m],
    [/k[a-z]*?=|y=\d+?;/],
  ])("%s is found wherever an edge cuts it", (regexp) => {
    const set = compileWith([regexp], {}, switches);
    for (const edge of [2048, 6144, 65_536]) {
      for (let at = edge - 10; at <= edge + 1; at++) {
        const text = `${"-".repeat(at)}key=122;\n${"-".repeat(100)}xkey=33;`;
        const expected = natively(regexp, text);
        expect(expected.length).toBeGreaterThan(0);
        expectSpans(set, text, expected);
      }
    }
  });

  test.each([[/<([^>]*)>/], [/<(.*?)(x?)>/], [/<(?=(x+)>)/], [/<(?!x*!)/], [/<(x+)>-\1/], [/<(?:(xx)|y)+>|<x/]])(
    "%s may outgrow every window",
    (regexp) => {
      const set = compileWith([regexp], {}, switches);
      for (const length of [2046, 65_534, 70_000]) {
        const run = "x".repeat(length);
        const text = `-<${run}>-${run}-<xx>-xx`;
        expectSpans(set, text, natively(regexp, text));
      }
    },
  );

  test("$ holds before a last newline, and before no other that ends a window", () => {
    const set = compileWith(["a+$", "(b)\\1?$"], {}, switches);
    for (const length of [2047, 2048, 2049, 4096, 65_535, 65_536, 65_537]) {
      for (const [id, letter] of ["a", "b"].entries()) {
        const line = `${"-".repeat(length - 3)}${letter}${letter}\n`;
        expect(set.find(line)).toEqual([{ id, start: length - 3, end: length - 1 }]);
        expect(set.exec(line)).toMatchObject({ id, start: length - 3, end: length - 1 });
        expect(scanned(set, line)).toEqual([[id, length - 1]]);
        expect([set.find(`${line}-`), set.exec(`${line}\n`), scanned(set, `${line}-`)]).toEqual([[], null, []]);
      }
    }
  });

  test("a DFA with more states than its cache holds finds the same", () => {
    const regexp = /[ab]{9}a[ab]*?a[ab]{11}c/;
    const text = Array.from({ length: 1500 }, (_, n) => (Math.imul(n, 0x9e3779b1) >>> 0).toString(2))
      .join("c")
      .replace(/\d/g, (bit) => "ab"[bit]);
    expectSpans(compileWith([regexp], {}, switches), text, natively(regexp, text));
  });
});

test.each([
  ["one character beyond ASCII, at the end", `${"ab 12 ".repeat(4000)}é 3`],
  ["a few, and pairs on the edges of blocks", `${"ab 12 ".repeat(682)}a1 ${`😀${"7 ".repeat(2047)}x`.repeat(6)}`],
  ["little else", "€😀é1 日本\ud83d2\ude00".repeat(2500)],
  ["ASCII first, and then none", `${"a 1".repeat(3000)}${"語".repeat(30_000)}1`],
])("a long string with %s gives its own indexes", (_, text) => {
  const regexp = /(\S)(\d+)|😀/u;
  const set = compile([regexp]);
  const expected = natively(regexp, text);
  expectSpans(set, text, expected);
  for (const [index, spans] of [...expected.entries()].filter(([index]) => index % 97 === 0).reverse()) {
    expect(set.exec(text, expected[index - 1]?.[0][1]).spans).toEqual(spans);
  }
});

test("offsets go past 2 GiB", () => {
  // Pages that are never written take no memory.
  const data = new Uint8Array(2 ** 31 + 2 ** 17);
  const [edge, far] = [2 ** 31 - 3, 2 ** 31 + 70_000];
  data.set(Buffer.from("key=12"), edge);
  data.set(Buffer.from("<go go>"), far);
  const set = compile(["key=(\\d+)", "<(\\w+) \\1>"]);
  expect(set.find(data)).toEqual([
    { id: 0, start: edge, end: edge + 6 },
    { id: 1, start: far, end: far + 7 },
  ]);
  expect(set.matching(data)).toEqual([0, 1]);
  expect(scanned(set, data)).toEqual([
    [0, edge + 5],
    [0, edge + 6],
    [1, far + 7],
  ]);
  for (const each of [set, compile(["key=(\\d+)", "<(\\w+) \\1>"], { jit: false })]) {
    expect(each.exec(data, edge - 9).spans[1]).toEqual([edge + 4, edge + 6]);
    expect(each.exec(data, edge + 1).spans[1]).toEqual([far + 1, far + 3]);
  }
});
