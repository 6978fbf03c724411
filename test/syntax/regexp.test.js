import fc from "fast-check";
import { expect, test } from "vitest";
import { compile } from "../../src/engine/index.js";
import { scanned, seeded, streamed } from "../support/patterns.js";

const natively = (regexp, text) =>
  Array.from(text.matchAll(new RegExp(regexp, `${regexp.flags}g`)), ({ 0: match, index }) => ({
    id: 0,
    start: index,
    end: index + match.length,
  }));

const ATOMS =
  String.raw`a b k é É 😀 . . [^a] [a-é] [^] [] \s \S \w \W \d \n \u2028 \ud83d \ude00 [\ud83d-\ude00] \x61 \cJ \0`.split(
    " ",
  );
const TESTS = String.raw`^ $ \b \B (?<=a) (?<!é.) (?<=😀|ab)`.split(" ");

const { source } = fc.letrec((tie) => ({
  atom: fc.oneof(
    { maxDepth: 2 },
    fc.constantFrom(...ATOMS),
    fc.constantFrom(...ATOMS),
    fc.tuple(fc.constantFrom("(", "(?:"), tie("source")).map(([open, body]) => `${open}${body})`),
  ),
  item: fc.oneof(
    { maxDepth: 3 },
    { arbitrary: fc.constantFrom(...TESTS), weight: 2 },
    {
      arbitrary: fc
        .tuple(tie("atom"), fc.constantFrom("", "", "*", "+", "?", "*?", "{2}", "{0,2}", "{2,}?"))
        .map((parts) => parts.join("")),
      weight: 8,
    },
    {
      arbitrary: fc.tuple(fc.constantFrom("(?=", "(?!"), tie("source")).map(([open, body]) => `${open}${body})`),
      weight: 1,
    },
  ),
  source: fc
    .array(fc.array(tie("item"), { maxLength: 3 }), { minLength: 1, maxLength: 2 })
    .map((options) => options.map((items) => items.join("")).join("|")),
}));
const characters = fc.constantFrom(
  "a",
  "a",
  "b",
  "K",
  "\u212a",
  "é",
  "É",
  "😀",
  "😁",
  "\n",
  "\r",
  "\u2028",
  "\u00a0",
  "1",
  "\ud83d",
);
const text = fc.array(characters, { maxLength: 8 }).map((list) => list.join(""));

test("a RegExp finds what it finds natively, at the same string indexes", () => {
  fc.assert(
    fc.property(
      source,
      fc.constantFrom("", "i", "m", "s", "u", "iu", "msu"),
      fc.array(text, { maxLength: 6 }),
      (pattern, flags, texts) => {
        const regexp = new RegExp(pattern, flags);
        const set = compile([regexp]);
        for (const subject of texts) {
          // V8 lets an empty match of a unicode RegExp split a surrogate pair, which the standard does not.
          const splitsPair = ({ start }) => regexp.unicode && subject.codePointAt(start - 1) > 0xffff;
          const expected = natively(regexp, subject);
          if (expected.some(splitsPair)) continue;
          expect(set.find(subject)).toEqual(expected);
          expect(set.test(subject)).toBe(expected.length > 0);
          expect(streamed(set, subject, [1])).toEqual(scanned(set, subject));
        }
      },
    ),
    seeded(300),
  );
});

test.each([
  [/(a)?b\1c/, "bc abac"],
  // biome-ignore lint/suspicious/noUselessRegexBackrefs: a forward reference is the case
  [/\1(a)/, "aa"],
  [/(?<x>[ab])\k<x>/, "ab bb"],
  [/(é)\1/iu, "éÉ"],
  [/\p{Script=Greek}\P{L}\u{1F600}/u, "aβ!😀"],
  [/a$/, "a\n"],
  [/Azh/, "Azh"],
  [/a{,2}/, "aa a{,2}"],
  [/\8\12[\d-x]\c/, "8\n-\\c"],
])("%s keeps its JavaScript meaning", (regexp, subject) => {
  expect(compile([regexp]).find(subject)).toEqual(natively(regexp, subject));
});

test.each([[/a/y], [/[a]/v], [/(?<=a+)b/], [/(?:(a)|b)+\1/], [/(a)\1/i]])("%s is refused, not changed", (regexp) => {
  expect(() => compile([regexp])).toThrow(expect.objectContaining({ name: "PatternError", code: "unsupported" }));
});
