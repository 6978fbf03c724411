// Random patterns and subjects over a few letters, so that near misses and overlaps are common.

import fc from "fast-check";

const joined = (parts, separator = "") => parts.map((list) => list.join(separator));
const literal = joined(fc.array(fc.constantFrom("a", "a", "b", "c", "Z", "\\n", "!"), { minLength: 1, maxLength: 4 }));
const byteClass = fc.constantFrom(".", ".", "[ab]", "[^a]", "[^\\n]", "\\w", "\\W", "[^!]", "[bcZ]");
const anchor = fc.constantFrom("^", "$", "$", "\\b", "\\B", "\\A", "\\z", "(?!a)", "(?<=[ab])", "(?<!\\n)", "(?=\\w)");
const count = fc.constantFrom("*", "*", "+", "?", "{2}", "{0,2}", "{1,3}", "{2,}", "*?", "+?", "??", "{1,2}?");
const longCount = fc.constantFrom("{26}", "{0,30}", "{25,}", "{9,27}", "{26,28}", "{50}", "{0,70}");

function grammar(irregular, groups) {
  const opening = groups ? fc.constantFrom("(", "(", "(?:") : fc.constant("(?:");
  return fc.letrec((tie) => {
    const short = joined(fc.array(fc.oneof(literal, byteClass, anchor, fc.constant("[ab]{0,2}")), { maxLength: 2 }));
    const beyondAutomata = fc.oneof(
      joined(fc.tuple(fc.constantFrom("(?=", "(?!", "(?>"), tie("choice"), fc.constant(")"))),
      joined(fc.tuple(fc.constantFrom("(?<=", "(?<!"), short, fc.constantFrom(")", "|b)"))),
      joined(fc.tuple(fc.constant("("), tie("choice"), fc.constantFrom(")\\g{-1}", ").?\\1", ")?(?(-1)a|b)", ")++"))),
    );
    return {
      item: fc.oneof(
        { maxDepth: 3, depthSize: "small" },
        { arbitrary: literal, weight: 6 },
        { arbitrary: byteClass, weight: 1 },
        { arbitrary: anchor, weight: 2 },
        { arbitrary: joined(fc.tuple(byteClass, count)), weight: 4 },
        { arbitrary: joined(fc.tuple(byteClass, longCount)), weight: 1 },
        {
          arbitrary: joined(fc.tuple(opening, tie("choice"), fc.constant(")"), fc.option(count, { nil: "", freq: 2 }))),
          weight: 4,
        },
        { arbitrary: fc.constantFrom("(?:a?b){1,140}", "(?:ab|b){12}", "b{70}", "b".repeat(65)), weight: 1 },
        { arbitrary: beyondAutomata, weight: irregular ? 5 : 0 },
      ),
      choice: joined(fc.array(joined(fc.array(tie("item"), { maxLength: 4 })), { minLength: 1, maxLength: 2 }), "|"),
    };
  });
}

/** An `irregular` one may have lookaround and back-references, and with `groups` any part of it may capture. */
export function randomPattern({ irregular = false, groups = false } = {}) {
  const pattern = joined(fc.array(grammar(irregular, groups).item, { minLength: 1, maxLength: 5 }));
  return fc.record({
    pattern: fc.oneof({ arbitrary: pattern, weight: 4 }, literal),
    flags: fc.constantFrom("", "s", "m", "i", "ms"),
  });
}

const word = fc.constantFrom(
  "a",
  "a",
  "b",
  "c",
  "Z",
  "A",
  "\n",
  "!",
  "ab",
  "aa",
  "abc",
  "b".repeat(13),
  "b".repeat(66),
  "ab".repeat(12),
);
export const randomSubject = joined(fc.array(word, { maxLength: 24, size: "max" })).map((text) => Buffer.from(text));
export const randomCuts = fc.array(fc.constantFrom(1, 1, 2, 3, 7, 20, 70, 130), { minLength: 1, maxLength: 5 });

/** Writes `data` in pieces of the given sizes, in turn, and gives the `[id, end]` pairs in order of end and id. */
export function streamed(set, data, cuts, options) {
  const reported = [];
  const stream = set.openStream((id, end) => reported.push([id, end]), options);
  for (let at = 0, turn = 0; at < data.length; turn++) {
    const size = cuts[turn % cuts.length];
    stream.write(data.slice(at, at + size));
    at += size;
  }
  stream.end();
  return reported.sort(byEnd);
}

export const byEnd = (a, b) => a[1] - b[1] || a[0] - b[0];

export function scanned(set, data) {
  const reported = [];
  set.scan(data, (id, end) => reported.push([id, end]));
  return reported;
}

/** Of what `exec` and `matchAll` give, the part that the oracle does. */
export const withSpans = (match) => (match ? { id: match.id, spans: match.spans } : undefined);

/** `FYKE_RUNS` multiplies the number of runs, and `FYKE_SEED` picks other cases. */
export const seeded = (runs) => ({
  seed: Number(process.env.FYKE_SEED ?? 1),
  numRuns: runs * Number(process.env.FYKE_RUNS ?? 1),
});
