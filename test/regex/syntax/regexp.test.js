import fc from "fast-check";
import { expect, test } from "vitest";
import { compile } from "../../../src/regex/engine/index.js";
import { compileWith } from "../../../src/regex/engine/pattern-set.js";
import { scanned, seeded, streamed } from "../../support/patterns.js";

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
const TESTS = String.raw`^ $ \b \B (?<=a) (?<!é.) (?<=😀|ab) (?<=(a|é)(.)) (?<=([ab]{1,2})) (?<!(b))`.split(" ");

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

const anyFlags = fc.constantFrom("", "i", "m", "s", "u", "iu", "msu");
/** V8 lets an empty match of a unicode RegExp split a surrogate pair, which the standard does not. */
const splitsPair = (regexp, subject, index) => regexp.unicode && subject.codePointAt(index - 1) > 0xffff;

test("a RegExp finds what it finds natively, at the same string indexes", () => {
  fc.assert(
    fc.property(source, anyFlags, fc.array(text, { maxLength: 6 }), (pattern, flags, texts) => {
      const regexp = new RegExp(pattern, flags);
      const set = compile([regexp]);
      for (const subject of texts) {
        const expected = natively(regexp, subject);
        if (expected.some(({ start }) => splitsPair(regexp, subject, start))) continue;
        expect(set.find(subject)).toEqual(expected);
        expect(set.test(subject)).toBe(expected.length > 0);
        expect(streamed(set, subject, [1])).toEqual(scanned(set, subject));
      }
    }),
    seeded(300),
  );
});

/** What `exec` gives for a native match, which must have the `d` flag's indices. */
const asFullMatch = (match) =>
  match && {
    id: 0,
    start: match.index,
    end: match.indices[0][1],
    captures: [...match],
    spans: [...match.indices],
    groups: { ...match.groups },
  };

function expectNativeGroups(set, regexp, subject, from) {
  const native = new RegExp(regexp, `${regexp.flags}dg`);
  const all = [...subject.matchAll(native)];
  native.lastIndex = from;
  const later = native.exec(subject);
  if ([from, later?.index, ...all.map(({ index }) => index)].some((at) => splitsPair(regexp, subject, at))) return;
  expect([...set.matchAll(subject)]).toEqual(all.map(asFullMatch));
  expect(set.exec(subject, from)).toEqual(asFullMatch(later));
}

test("exec and matchAll give a RegExp's native groups, names and indices", () => {
  const cases = fc.array(fc.tuple(text, fc.nat(5)), { minLength: 4, maxLength: 4 });
  fc.assert(
    fc.property(source, anyFlags, fc.constantFrom("never", "always"), cases, (pattern, flags, codegen, cases) => {
      const named = pattern.replace(/\((?!\?)/g, (opening, at) => (at % 2 ? `(?<at${at}>` : opening));
      const regexp = new RegExp(named, flags);
      const set = compileWith([regexp], {}, { codegen, processorOnly: true });
      for (const [subject, from] of cases) expectNativeGroups(set, regexp, subject, from);
    }),
    seeded(80),
  );
});

test.each([
  [/(?:(a)|(b))+/, "ab ba"],
  [/(z)((a+)?(b+)?(c))*/, "zaacbbbcac"],
  [/(a*)*|(b)/, "b"],
  [/(?:(?=(a))|(b))?(?!(c))\w/, "ab"],
  [/(?<=(\d{1,3}))x/, "12345x"],
  [/(?<=(^|,)(\$|€|EUR))\d/, "€1,EUR2,$3"],
  [/(?<=(.)|(..))x/, "abx"],
  [/(?<\u0061b>.)(?<__proto__>.)/, "😀"],
])("%s keeps JavaScript's rules for groups", (regexp, subject) => {
  for (const codegen of ["never", "always"])
    expectNativeGroups(compileWith([regexp], {}, { codegen }), regexp, subject, 1);
});

test.each([
  [/(?<=(\d{1,3})(\d{1,3}))x/],
  [/(?<=(\d){2})x/],
  [/(?<=(\d{1,3}?))x/],
  [/(?<=(4|34))x/],
  [/(?<=(.)(?:4|34))x/],
  [/(?<=(234|2)[34]{0,2})x/],
])("the groups of %s, which JavaScript fills from the right, are refused, and its matches are found", (regexp) => {
  const set = compile([regexp]);
  expect(set.find("1234x")).toEqual(natively(regexp, "1234x"));
  expect(() => set.exec("1234x")).toThrow(expect.objectContaining({ name: "PatternError", code: "unsupported" }));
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
