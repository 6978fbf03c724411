// Generated code against the interpreter, one program at a time.

import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Input } from "../../../src/regex/engine/input.js";
import { Program } from "../../../src/regex/engine/program.js";
import { Machine } from "../../../src/regex/kernels/machine.js";
import { OVER_BUDGET } from "../../../src/regex/program/searcher.js";
import { parsePattern } from "../../../src/regex/syntax/parse.js";
import { randomPattern, randomSubject, seeded } from "../../support/patterns.js";

const machine = new Machine(1 << 22);

/** The same program twice. `interpreted` counts the searches that generated code has left to its interpreter. */
function programsOf({ pattern, flags }, budget = 100_000) {
  const tree = parsePattern(pattern, flags);
  const [interpreter, generated] = ["never", "always"].map(
    (codegen) => new Program(tree, machine, { budget, codegen }, true),
  );
  const counts = { interpreted: 0 };
  const { processor } = generated.interpreter;
  const { begin } = processor;
  processor.begin = (...parameters) => {
    counts.interpreted++;
    begin.apply(processor, parameters);
  };
  return { interpreter, generated, counts };
}

function searching(data, search) {
  const input = new Input(data, machine);
  const result = search(input);
  input.finish();
  return result;
}

const firstMatch = (program, data, from = 0, mayBeEmpty = true) =>
  searching(data, (input) => {
    const end = program.first(input, from, data.length, mayBeEmpty);
    if (end < 0) return end;
    const length = program.interpreter.processor.groups - 1;
    return [[program.matchStart, end], ...Array.from({ length }, (_, index) => program.group(index + 1))];
  });

const allEnds = (program, data, from = 0, isOpen = false) =>
  searching(data, (input) => {
    const ends = new Set();
    const isComplete = program.allEnds(input, from, (end) => ends.add(end), isOpen);
    return isComplete ? [...ends].sort((a, b) => a - b) : OVER_BUDGET;
  });

const anyPattern = randomPattern({ irregular: true, groups: true });
const searches = fc.array(fc.tuple(randomSubject, fc.nat(3), fc.boolean()), { minLength: 4, maxLength: 4 });

test("the first match, its groups and all ends are the interpreter's", () => {
  let [compared, interpreted] = [0, 0];
  fc.assert(
    fc.property(anyPattern, searches, (pattern, cases) => {
      const { interpreter, generated, counts } = programsOf(pattern);
      for (const [data, from, mayBeEmpty] of cases) {
        for (const search of [firstMatch, (program) => allEnds(program, data, from)]) {
          const expected = search(interpreter, data, from, mayBeEmpty);
          if (expected === OVER_BUDGET) continue;
          expect(search(generated, data, from, mayBeEmpty)).toEqual(expected);
          compared++;
        }
      }
      interpreted += counts.interpreted;
    }),
    seeded(80),
  );
  expect(interpreted).toBeLessThan(compared / 4);
});

test("on the start of a stream, it finds true ends only, and says which it may have missed", () => {
  fc.assert(
    fc.property(
      anyPattern,
      randomSubject,
      fc.array(fc.nat(), { minLength: 4, maxLength: 4 }),
      (pattern, whole, cuts) => {
        const { interpreter, generated } = programsOf(pattern);
        const expected = allEnds(interpreter, whole);
        for (const length of expected === OVER_BUDGET ? [] : cuts.map((cut) => cut % (whole.length + 1))) {
          const found = allEnds(generated, whole.subarray(0, length), 0, true);
          const later = allEnds(interpreter, whole, generated.unsettledStart);
          if (found === OVER_BUDGET || later === OVER_BUDGET) continue;
          expect([...new Set([...found, ...later])].sort((a, b) => a - b)).toEqual(expected);
          const isDecided = (end) => end <= length && end < generated.undecidedAt;
          expect(found.filter(isDecided)).toEqual(expected.filter(isDecided));
        }
      },
    ),
    seeded(50),
  );
});

describe("a program with back-references", () => {
  const referring = fc.tuple(anyPattern, anyPattern).map(([first, second]) => ({
    pattern: `(${first.pattern})(?:\\1|${second.pattern})`,
    flags: first.flags,
  }));

  test("takes exactly the interpreter's steps", () => {
    fc.assert(
      fc.property(referring, searches, (pattern, cases) => {
        const { interpreter, generated } = programsOf(pattern, 10_000);
        for (const [data, from, isOpen] of cases) {
          for (const search of [firstMatch, allEnds]) {
            const [expected, actual] = [interpreter, generated].map((program) => {
              const result = search(program, data, from, isOpen);
              return result === OVER_BUDGET ? result : [result, program.steps];
            });
            expect(actual).toEqual(expected);
          }
        }
      }),
      seeded(60),
    );
  });

  test.each([
    ["(a+)+\\1!", "aaaaa-aa!"],
    ["\\b(\\w+?) (?=.*!)\\1\\b", "ab abc abc !"],
    ["(?i)(ab|a)(?:b{0,6}c)*?(?<!a)\\1$", "abbcbcA abcAB\n"],
    ["\\b(\\w)\\w*\\1\\b", "a_long_word then that"],
    ["(?(2)b|a)(\\w\\1?)(\\w)\\2", "abcbcc aab axyy"],
    ["(.{9,})-\\1", "012345678-0 012345678-012345678"],
  ])("%s runs out where the interpreter does, whatever the budget", (pattern, text) => {
    const data = Buffer.from(text);
    const { interpreter, generated } = programsOf({ pattern });
    for (const search of [firstMatch, allEnds]) {
      const within = (program, steps) => {
        program.interpreter.budget += steps - program.interpreter.allowanceFor(data.length);
        return search(program, data);
      };
      let steps = 0;
      for (; within(interpreter, steps) === OVER_BUDGET; steps++) expect(within(generated, steps)).toBe(OVER_BUDGET);
      expect(within(generated, steps)).toEqual(within(interpreter, steps));
      expect(steps).toBeGreaterThan(30);
    }
  });

  test.each(["(<[^>]*>|\\b\\w+) \\1\\b", "(?m)^(f\\w+) \\1"])("%s takes those steps across windows too", (pattern) => {
    const data = Buffer.from(`${"one two three ".repeat(700)}<${"x".repeat(5000)}>\nfour four`);
    const { interpreter, generated, counts } = programsOf({ pattern });
    expect(firstMatch(generated, data)).toEqual(firstMatch(interpreter, data));
    expect([generated.steps, counts.interpreted]).toEqual([interpreter.steps, 0]);
  });
});

test.each([
  ["its fuel runs out", "((?:a|aa)+)b|(c)", "", `c${"a".repeat(60)}c aab`],
  ["its stack is full", "(?:(a)|ab|(b))*c", "", `c${"ab".repeat(30_000)}c`],
  ["a back-reference folds beyond ASCII", "(\\pL+) \\1", "iu", "ab AB, été ÉTÉ, k \u212a"],
])("when %s, the interpreter goes on with the same result", (_, pattern, flags, text) => {
  const data = Buffer.from(text);
  const { interpreter, generated, counts } = programsOf({ pattern, flags });
  expect(firstMatch(generated, data, 0)).toEqual(firstMatch(interpreter, data, 0));
  expect(counts.interpreted).toBe(0);
  expect(firstMatch(generated, data, 2)).toEqual(firstMatch(interpreter, data, 2));
  expect(counts.interpreted).toBe(1);
  const from = Math.max(0, data.length - 1000);
  expect(allEnds(generated, data, from)).toEqual(allEnds(interpreter, data, from));
});
