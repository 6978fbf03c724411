import { Readable } from "node:stream";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { compile, MatchLimitError } from "../../../src/regex/engine/index.js";
import { createMatchStream } from "../../../src/regex/engine/node.js";
import { byEnd, scanned, seeded, streamed } from "../../support/patterns.js";

function open(patterns, options, streamOptions) {
  const seen = [];
  const stream = compile(patterns, options).openStream((id, end) => seen.push([id, end]), streamOptions);
  const after = (chunk) => {
    if (chunk === undefined) stream.end();
    else stream.write(chunk);
    return seen.splice(0);
  };
  return { stream, after };
}

test("a match is delivered as soon as it is certain", () => {
  const { after } = open(["ab\\n", "b\\b", "b$", "a(?=b\\nc)"]);
  expect(after("ab")).toEqual([]);
  expect(after("\n")).toEqual([
    [1, 2],
    [0, 3],
  ]);
  expect(after("cb\n")).toEqual([
    [3, 1],
    [1, 5],
  ]);
  expect(after()).toEqual([[2, 5]]);
});

test("offsets go past 4 GiB", () => {
  const { after } = open([{ pattern: "first.*last", flags: "s" }, "(la)st\\1"]);
  const filler = new Uint8Array(2 ** 26);
  after(Buffer.from("first"));
  for (let count = 0; count < 65; count++) after(filler);
  expect(after(Buffer.from("lastla"))).toEqual([
    [0, 65 * 2 ** 26 + 9],
    [1, 65 * 2 ** 26 + 11],
  ]);
});

test("a stream refuses writes after its end, from its own callback, and of the other kind", () => {
  const set = compile(["a"]);
  const ended = set.openStream(() => {});
  ended.end();
  ended.end();
  expect(() => ended.write("a")).toThrow("has ended");
  const nested = set.openStream(() => nested.write("b"));
  expect(() => nested.write("a")).toThrow("its own callback");
  expect(() => nested.write(Buffer.from("b"))).toThrow("takes strings");
});

test("offsets stay true after a callback throws", () => {
  const ends = [];
  const stream = compile(["a"]).openStream((_, end) => {
    if (ends.push(end) === 1) throw new Error("enough");
  });
  expect(() => stream.write(Buffer.from(`a${"-".repeat(100_000)}`))).toThrow("enough");
  stream.write(Buffer.from("a"));
  expect(ends).toEqual([1, 100_002]);
});

describe("history", () => {
  const quoted = [{ pattern: "(['\"])<.*>\\1", flags: "s" }];
  const text = (length) => Buffer.from(`${"-".repeat(5000)}'<${"x".repeat(length)}>'`);

  test("serves a match that fits in it, wherever in the stream", () => {
    expect(streamed(compile(quoted, { history: 200 }), text(190), [7])).toEqual([[0, 5194]]);
  });

  test("that is too short is reported, never taken for no match", () => {
    const error = new MatchLimitError([{ id: 0, reason: "history" }]);
    expect(() => streamed(compile(quoted, { history: 200 }), text(1000), [7])).toThrow(error);
    const ahead = compile(["a(?=x*b)"], { history: 200 });
    expect(() => streamed(ahead, Buffer.from(`a${"x".repeat(1000)}b`), [7])).toThrow(error);
  });

  test("is not blamed for a near miss that it can rule out", () => {
    const set = compile(["(\\w+)=\\1;", "(?<!ab)c.{0,9}d"], { history: 64 });
    expect(streamed(set, Buffer.from(`${"k=v; abc-d ".repeat(500)}v=v;`), [13])).toEqual([[0, 5504]]);
  });
});

describe("as a Node stream", () => {
  test("it gives an object for each match", async () => {
    const matches = Readable.from(["ev", "il1 ev", "il"]).pipe(createMatchStream(compile(["evil\\d", "l$"])));
    expect(await matches.toArray()).toEqual([
      { id: 0, end: 5 },
      { id: 1, end: 10 },
    ]);
  });

  test("a limit becomes an error event", async () => {
    const matches = Readable.from([`${"a".repeat(40)}!b`]).pipe(
      createMatchStream(compile(["(a+)+\\1\\1b|!"], { budget: 0 })),
    );
    await expect(matches.toArray()).rejects.toBeInstanceOf(MatchLimitError);
  });
});

test("streams that take turns keep their own states, be they in the machine's slots, evicted, or too large for one", () => {
  const set = compile(["a.{600}z", "<[^>]*>", "[a-c]\\d", "\\w\\s\\w", "^b.*!", "needle"]);
  const word = fc.constantFrom("a-".repeat(200), "z", "<", ">", "b1 c", "!", "nee", "dle", "-".repeat(199));
  const writes = fc.array(fc.tuple(fc.oneof(fc.nat(3), fc.nat(80)), word), { minLength: 600, maxLength: 600 });
  fc.assert(
    fc.property(writes, (all) => {
      const flows = [];
      for (const [flow, text] of all) {
        const reported = [];
        flows[flow] ??= { text: "", reported, stream: set.openStream((id, end) => reported.push([id, end])) };
        flows[flow].text += text;
        flows[flow].stream.write(Buffer.from(text));
      }
      for (const { text, reported, stream } of flows.filter(Boolean)) {
        stream.end();
        expect(reported.sort(byEnd).join()).toBe(scanned(set, Buffer.from(text)).join());
      }
    }),
    seeded(5),
  );
});
