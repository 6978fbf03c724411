// What goes wrong in one call loses nothing else.

import fc from "fast-check";
import { describe, expect, test, vi } from "vitest";
import { compile, load, MatchLimitError } from "../../../src/regex/engine/index.js";
import { createMatchStream } from "../../../src/regex/engine/node.js";
import { seeded } from "../../support/patterns.js";

const TRAPPED = ["(a+)+\\1!\\1", "!"];
const TRAP = `${"a".repeat(40)}!b aaa!a`;

function thrownBy(call) {
  try {
    call();
  } catch (error) {
    return error;
  }
  return undefined;
}

describe.each([
  ["bytes", (text) => Buffer.from(text), "a"],
  ["strings", (text) => text, Buffer.from("a")],
])("a stream of %s", (_, encode, otherKind) => {
  const set = compile(["a", "[ab]+", "é|😀", "b$", "(\\w)\\1", "a(?=.*!)", "\\bb", "$"]);
  const chunk = fc.string({ unit: fc.constantFrom("a", "b", "é", "😀", "!", "\n", "\ud83d"), minLength: 1 });

  /** The calls of the callback, which throws at each turn in `throwsAt`. `between` is called before each write. */
  function deliveries(chunks, once, throwsAt = [], between = () => {}) {
    const seen = [];
    const errors = [];
    const stream = set.openStream(
      (id, end) => {
        const turn = seen.push([id, end]);
        if (throwsAt.includes(turn)) throw turn;
      },
      { once },
    );
    const succeeds = (call) => errors[errors.push(thrownBy(call)) - 1] === undefined;
    for (const text of chunks) {
      succeeds(() => stream.write(encode(text)));
      between(stream);
    }
    while (!succeeds(() => stream.end()));
    expect(errors.filter(Boolean)).toEqual(throwsAt.filter((turn) => turn <= seen.length).sort((a, b) => a - b));
    return seen.map(String).sort();
  }

  test("loses and repeats no match when its callback throws, in a write or in end", () => {
    const turns = fc.uniqueArray(fc.integer({ min: 1, max: 25 }), { minLength: 1 });
    fc.assert(
      fc.property(fc.array(chunk, { maxLength: 4 }), fc.boolean(), turns, (chunks, once, throwsAt) => {
        expect(deliveries(chunks, once, throwsAt)).toEqual(deliveries(chunks, once));
      }),
      seeded(200),
    );
  });

  test("loses none to a refused call", () => {
    const refuse = (stream) => {
      for (const wrong of [otherKind, 5, undefined])
        expect(thrownBy(() => stream.write(wrong))).toBeInstanceOf(TypeError);
    };
    fc.assert(
      fc.property(fc.array(chunk, { maxLength: 4 }), fc.boolean(), (chunks, once) => {
        expect(deliveries(chunks, once, [2], refuse)).toEqual(deliveries(chunks, once));
      }),
      seeded(40),
    );
  });

  test("loses none when its callback calls it, or writes to another", () => {
    const seen = { outer: [], inner: [] };
    const pair = compile(["a", "b+"]);
    const inner = pair.openStream((id, end) => seen.inner.push([id, end]));
    const outer = pair.openStream((id, end) => {
      seen.outer.push([id, end]);
      expect(() => outer.write(encode("a"))).toThrow("its own callback");
      expect(() => outer.end()).toThrow("its own callback");
      inner.write(encode("ab"[id]));
    });
    outer.write(encode("abba"));
    expect(seen.outer.join(" ")).toBe("0,1 1,2 1,3 0,4");
    expect(seen.inner).toEqual(seen.outer);
  });
});

test("a limit waits while the callback throws, and the stream goes on after it", () => {
  const ends = [];
  const stream = compile(TRAPPED, { budget: 100 }).openStream((_, end) => {
    if (ends.push(end) === 1) throw new Error("busy");
  });
  expect(() => stream.write(TRAP)).toThrow("busy");
  expect(thrownBy(() => stream.write("-"))).toMatchObject({ limits: [{ id: 0, reason: "budget" }] });
  stream.write("!");
  expect(ends).toEqual([41, 47, 50]);
});

test("a MatchLimitError holds what the other patterns found", () => {
  const set = compile(TRAPPED, { budget: 100 });
  expect(thrownBy(() => set.matching(TRAP))).toMatchObject({ name: "MatchLimitError", result: [1] });
  expect(thrownBy(() => set.find(TRAP)).result).toEqual([40, 46].map((start) => ({ id: 1, start, end: start + 1 })));
  expect(set.test(TRAP)).toBe(true);
  expect(set.matching("aa!a")).toEqual([0, 1]);
});

test("a Node stream gives every match before its error, however slowly it is read", async () => {
  const matches = createMatchStream(compile(TRAPPED, { budget: 100 }));
  matches.end(`${"!".repeat(50)}${TRAP}`);
  const ends = [];
  const read = async () => {
    for await (const { end } of matches) await new Promise((done) => setImmediate(done, ends.push(end)));
  };
  await expect(read()).rejects.toBeInstanceOf(MatchLimitError);
  expect(ends).toHaveLength(52);
});

test("an unknown option draws one warning that names it", () => {
  const warn = vi.spyOn(process, "emitWarning").mockImplementation(() => {});
  const set = compile(["a"], { budget: 1, history: 1, jit: true, onLimit() {} });
  set.openStream(() => {}, { once: true });
  expect(warn).not.toHaveBeenCalled();
  for (let turn = 0; turn < 2; turn++) {
    compile(["a"], { buget: 1 });
    load(set.serialize(), { histroy: 1 });
    set.openStream(() => {}, { onec: true });
  }
  expect(warn.mock.calls).toEqual(
    ["buget", "histroy", "onec"].map((name) => [expect.stringContaining(name), { code: "FYKE_UNKNOWN_OPTION" }]),
  );
  warn.mockRestore();
});
