// The expected values are those of PCRE2 10.47.

import { expect, test } from "vitest";
import { compileWith } from "../../../src/regex/engine/pattern-set.js";

const found = (pattern, flags, data) => {
  const set = compileWith(
    [{ pattern: `(*UCP)${pattern}`, flags }],
    {},
    { processorOnly: true, dfas: "never", lazyDfas: "never", spanDfas: false },
  );
  return Array.from(set.matchAll(data), ({ captures }) => captures[0]);
};

/** Among them a title-case letter, a combining accent, a connector, a no-break space, a line break and two format marks. */
const SAMPLE = "aZéÉǅ中𐐨7٣²\u0301_‿ \u00a0\u0085$€!§Ａ\u00ad\u061c";

test.each([
  ["\\w", "u", "aZéÉǅ中𐐨7٣²\u0301_‿Ａ"],
  ["\\d", "u", "7٣"],
  ["\\s", "u", " \u00a0\u0085"],
  ["[^\\W\\d]", "u", "aZéÉǅ中𐐨²\u0301_‿Ａ"],
  ["[[:alnum:]]", "u", "aZéÉǅ中𐐨7٣²Ａ"],
  ["[[:alpha:]]", "u", "aZéÉǅ中𐐨Ａ"],
  ["[[:blank:]]", "u", " \u00a0"],
  ["[[:cntrl:]]", "u", "\u0085"],
  ["[[:graph:]]", "u", "aZéÉǅ中𐐨7٣²\u0301_‿$€!§Ａ\u00ad"],
  ["[[:lower:]]", "u", "aé𐐨"],
  ["[[:upper:]]", "u", "ZÉＡ"],
  ["[[:print:]]", "u", "aZéÉǅ中𐐨7٣²\u0301_‿ \u00a0$€!§Ａ\u00ad"],
  ["[[:punct:]]", "u", "_‿$!§"],
  ["[[:xdigit:]]", "u", "a7Ａ"],
  ["[[:ascii:]]", "u", "aZ7_ $!"],
  ["[[:lower:]]", "iu", "aé𐐨"],
  ["[[:upper:]]", "iu", "ZÉＡ"],
  ["[^[:^lower:]]", "iu", "aé𐐨"],
])("%s with the flags %s takes Unicode's members", (pattern, flags, members) => {
  expect(found(pattern, flags, SAMPLE).join("")).toBe(members);
});

test.each([
  ["\\b\\w+\\b", "un été, 東京 e\u0301!", ["un", "été", "東京", "e\u0301"]],
  ["\\bt.\\b", "été té", ["té"]],
  ["\\B.", "éa €€", ["a", "€", "€"]],
  ["[[:<:]].|.[[:>:]]", "€élan été", ["é", "n", "é", "é"]],
  ["(?<=\\b\\w)\\w", "𐐨ÿ éb", ["ÿ", "b"]],
])("%s takes a word's edges from Unicode", (pattern, text, matches) => {
  expect(found(pattern, "u", text)).toEqual(matches);
});

test("without the u flag, a byte is the Latin-1 character of its number", () => {
  const latin1 = (pattern, flags) =>
    found(pattern, flags, Buffer.from("aé×É\xa0ÿ", "latin1")).map((bytes) => bytes.toString("latin1"));
  expect(latin1("\\b\\w+", "")).toEqual(["aé", "É", "ÿ"]);
  expect(latin1("\\xe9|\\s", "i")).toEqual(["é", "É", "\xa0"]);
  expect(() => latin1("(.)\\1", "i")).toThrow(expect.objectContaining({ code: "unsupported" }));
});
