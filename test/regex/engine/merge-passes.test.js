import fc from "fast-check";
import { afterEach, expect, test, vi } from "vitest";
import { compile } from "../../../src/regex/engine/index.js";
import { StreamPass } from "../../../src/regex/engine/stream-pass.js";
import { Tiers } from "../../../src/regex/engine/tiers.js";
import { allEnds } from "../../support/oracle.js";
import { byEnd, seeded } from "../../support/patterns.js";

afterEach(() => vi.restoreAllMocks());

/** Short matches, ends that are reported late, candidates that wait, and matches longer than what a merge reads again. */
const PATTERNS =
  String.raw`ab a\b c$ (?m)^b (?m)a$ ([ab])\1 a(?=-*c) (?<=a)b b(?!-{0,70}a) a-{70}b a-*c -{64} b[^c]{60,66}c
  (a|b)-+\1 c\n?\z x*`.split(/\s+/);

test("passes that are merged lose and repeat nothing", () => {
  const merges = vi.spyOn(Tiers.prototype, "tierOf");
  const word = fc.constantFrom("a", "b", "c", "\n", "ab", ...[5, 31, 63, 70].map((length) => "-".repeat(length)));
  const step = fc.record({
    add: fc.option(fc.constantFrom(...PATTERNS), { freq: 3 }),
    remove: fc.nat(60),
    chunk: fc.array(word, { minLength: 1, maxLength: 3 }).map((words) => words.join("")),
  });
  fc.assert(
    fc.property(fc.array(step, { minLength: 12, maxLength: 20 }), (steps) => {
      const set = compile([]);
      const streams = [false, true].flatMap((once) =>
        [Buffer.from, String].map((encode) => {
          const seen = [];
          return { once, encode, seen, stream: set.openStream((id, end) => seen.push([id, end]), { once }) };
        }),
      );
      const live = new Map();
      let text = "";
      for (const { add, remove, chunk } of steps) {
        if (add) live.set(set.add([add])[0], { pattern: add, joinedAt: text.length });
        if (live.delete(remove)) set.remove([remove]);
        for (const { stream, encode } of streams) stream.write(encode(chunk));
        text += chunk;
      }
      const ends = Array.from(live, ([id, entry]) => [id, allEnds(entry, Buffer.from(text), entry.joinedAt)]);
      for (const { once, seen, stream } of streams) {
        stream.end();
        const expected = ends.flatMap(([id, all]) => all.slice(0, once ? 1 : Infinity).map((end) => [id, end]));
        expect(String(seen.filter(([id]) => live.has(id)).sort(byEnd))).toBe(String(expected.sort(byEnd)));
      }
    }),
    seeded(10),
  );
  expect(merges.mock.calls.length).toBeGreaterThan(20);
});

test("a stream that has seen many adds makes few passes", () => {
  const set = compile(["first"]);
  const ids = [];
  const stream = set.openStream((id) => ids.push(id));
  for (let id = 1; id < 120; id++) {
    stream.write("an ordinary line of text\n");
    set.add([`<${id}>\\d+;`]);
  }
  stream.write("-".repeat(100));
  const passes = vi.spyOn(StreamPass.prototype, "write");
  stream.write("<1>1; <60>22; <119>3; first");
  expect(ids).toEqual([1, 60, 119, 0]);
  expect(passes.mock.calls.length).toBeLessThanOrEqual(10);
});
