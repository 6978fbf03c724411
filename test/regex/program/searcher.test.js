import fc from "fast-check";
import { expect, test } from "vitest";
import { NO_MATCH, OVER_BUDGET, Searcher } from "../../../src/regex/program/searcher.js";
import { parsePattern } from "../../../src/regex/syntax/parse.js";
import { allEnds, successiveMatches, TooSlow } from "../../support/oracle.js";
import { randomPattern, randomSubject, seeded } from "../../support/patterns.js";

function search(pattern, text, budget = 0) {
  const searcher = new Searcher(parsePattern(pattern), budget);
  searcher.begin(Buffer.from(text), 0, text.length);
  return { end: searcher.first(0, text.length), steps: searcher.steps };
}

test.each([
  ["(ab)*abc", "ababc"],
  ["(a|ab)(c|bcd)e", "abcde"],
  ["(ab(efghi)*){1,6}efghivw", "ababefghiefghivw"],
])("%s gives back what a repeat or an option took", (pattern, text) => {
  expect(search(pattern, text).end).toBe(text.length);
});

test.each([
  "(a+)+b",
  "(a|aa)*b",
  "(a*)*b",
  "(aa?){2,5}b",
  "a*?a*?a*?b",
  "(?=a*!)a*b",
  "(?!(a|aa)*b)b",
  "((?=.*?!).)*b",
  "(?>a+)b",
  "(?<=(a|a){1,20})b",
])("%s takes steps in proportion to the input", (pattern) => {
  const [short, long] = [2000, 8000].map((length) => search(pattern, `${"a".repeat(length)}!`));
  expect([short.end, long.end]).toEqual([NO_MATCH, NO_MATCH]);
  expect(long.steps).toBeLessThan(4.5 * short.steps);
});

test("back-references stop at the budget", () => {
  expect(search("(a+)+\\1b", "a".repeat(40), 1000).end).toBe(OVER_BUDGET);
});

test("the memo changes no answer", () => {
  fc.assert(
    fc.property(randomPattern({ irregular: true }), randomSubject, (pattern, data) => {
      fc.pre(!/\\1|\\g|\(\?\(/.test(pattern.pattern));
      let expected;
      try {
        expected = [allEnds(pattern, data), successiveMatches(pattern, data)[0]?.[1] ?? NO_MATCH];
      } catch (error) {
        fc.pre(!(error instanceof TooSlow));
        throw error;
      }
      const searcher = new Searcher(parsePattern(pattern.pattern, pattern.flags), 0);
      const withMemo = (work) => {
        searcher.begin(data, 0, data.length);
        searcher.processor.allowance = 0;
        return work();
      };
      const ends = new Set();
      withMemo(() => searcher.allEnds(0, data.length, (end) => ends.add(end)));
      expect([[...ends].sort((a, b) => a - b), withMemo(() => searcher.first(0, data.length))]).toEqual(expected);
    }),
    seeded(1000),
  );
});

test("the memo of long runs changes no match, group or end", () => {
  const run = fc
    .tuple(
      fc.constantFrom("a", "b", "[ab]", ".", "(?:a|b)"),
      fc.constantFrom("{33}", "{1,40}", "{0,35}", "{33,36}", "{32,}"),
      fc.constantFrom("", "?"),
    )
    .map((parts) => parts.join(""));
  const around = fc.constantFrom("(#)", "(#)", "(?:#|a)+", "(#b?){2}", "(?:#)*", "(?=#b)", "(?!#!)", "(?>#)", "#!|");
  const part = fc.tuple(around, run, fc.constantFrom("", "a", "b", "$")).map(([a, b, c]) => a.replace("#", b) + c);
  const word = fc.constantFrom("a", "b", "!", "a".repeat(20), "b".repeat(34), "a".repeat(45));
  fc.assert(
    fc.property(fc.array(part, { minLength: 1, maxLength: 2 }), fc.array(word, { maxLength: 5 }), (parts, words) => {
      const data = Buffer.from(words.join(""));
      const searcher = new Searcher(parsePattern(parts.join("")), 20_000, true, true);
      const { processor } = searcher;
      const results = (hasMemo) => {
        const begin = (isOpen) => {
          searcher.begin(data, 0, data.length, isOpen);
          processor.allowance = hasMemo ? 0 : processor.budget;
        };
        const found = [];
        begin(false);
        for (let end = searcher.first(0, data.length); end !== NO_MATCH; ) {
          fc.pre(end !== OVER_BUDGET);
          found.push([searcher.matchStart, end, processor.groups > 1 && searcher.group(1)[0]]);
          end = searcher.first(end, data.length, end > searcher.matchStart);
        }
        return [false, true].map((isOpen) => {
          const ends = new Set();
          begin(isOpen);
          fc.pre(searcher.allEnds(0, data.length, (end) => ends.add(end)) !== OVER_BUDGET);
          return String([found, [...ends].sort(), searcher.unsettledStart, searcher.undecidedAt]);
        });
      };
      expect(results(true)).toEqual(results(false));
    }),
    seeded(150),
  );
});
