import { describe, expect, test } from "vitest";
import { compile, PatternError } from "../../../src/regex/engine/index.js";

const latin1 = (text) => Buffer.from(text, "latin1");

function firstMatch(pattern, flags, data) {
  const [match] = compile([{ pattern, flags }]).find(data);
  return (
    match &&
    (typeof data === "string" ? data.slice(match.start, match.end) : data.toString("latin1", match.start, match.end))
  );
}

function errorOf(pattern, flags = "") {
  try {
    compile(["fine", { id: 9, pattern, flags }]);
  } catch (error) {
    return error;
  }
}

describe("PCRE2 syntax over bytes", () => {
  test.each([
    ["\\x41\\x{42}\\103\\o{104}\\cE\\e\\0", "", "ABCD\x05\x1b\0", "ABCD\x05\x1b\0"],
    ["\\Qa.b\\E+", "", "axb a.bb", "a.bb"],
    ["[]a-]+", "", "x-]a", "-]a"],
    ["[^]]+", "", "]ab]", "ab"],
    ["[[:^alpha:][:upper:]]+", "", "ab1C-d", "1C-"],
    ["[[:lower:]]+", "i", "1aB", "aB"],
    ["[\\b\\Q^]\\E]+", "", "a\b]^", "\b]^"],
    ["a{,2}b{ 1, 2 }", "", "aaabbb", "aabb"],
    ["a{,}{x", "", "a{,}{x", "a{,}{x"],
    ["a b # note\n c\\ [ ]", "x", "abc  ", "abc  "],
    ["(?xx)[a b]+", "", "a b", "a"],
    ["a(?#note)+", "", "aaa", "aaa"],
    ["(a(?i)b|c)d", "", "CD Cd", "Cd"],
    ["(?i)a(?^)b", "", "AB Ab", "Ab"],
    ["(?U)a+b+?", "", "aabb", "aabb"],
    ["\\h\\R\\v\\N", "", "\xa0\r\n\x85x", "\xa0\r\n\x85x"],
    ["\\R\\n", "", "\r\n", undefined],
    ["a$", "", "a\na\n", "a"],
    ["\\n^", "m", "a\n", undefined],
    ["[[:<:]]b\\w*[[:>:]]", "", "ab bc", "bc"],
    ["(?<q>['\"]).*?\\k<q>(?P=q)\\g{-1}\\g1", "", "'a\"''''", "'a\"''''"],
    ["(?|(a)|(b))\\1", "", "ab bb", "bb"],
    ["(?J)(?:(?<n>a)|(?<n>b))\\k{n}", "", "ab bb", "bb"],
    ["(a)\\11", "", "a\t", "a\t"],
    ["^(a\\1?){3}$", "", "aaaaaa", "aaaaaa"],
    ["(<)?a(?(1)>|!)", "", "<a! <a>", "a!"],
    ["(?(?=ab)abc|x)", "", "abd abc", "abc"],
    ["(?<=a|bc{1,3})x.", "", "cx1 bccx2", "x2"],
    ["(*nlb:ab)c.(*pla:de)", "", "abc1de c2de", "c2"],
    ["a++a|(?>b|bc)d|c{1,2}+c", "", "aaa bcd cc", undefined],
    ["a(*FAIL)|b", "", "ab", "b"],
    ["\\xe9", "i", "\xc9\xe9", "\xe9"],
  ])("/%s/%s", (pattern, flags, subject, expected) => {
    expect(firstMatch(pattern, flags, latin1(subject))).toBe(expected);
  });

  test("text beyond ASCII stands for its UTF-8 bytes", () => {
    expect(compile(["é"]).find(Buffer.from("café"))).toEqual([{ id: 0, start: 3, end: 5 }]);
  });
});

describe("UTF-8 mode", () => {
  test.each([
    ["^.{3}$", "u", "a€😀", "a€😀"],
    ["\\p{Lu}\\p{Ll}+", "u", "éÉté", "Été"],
    ["\\p{Lu}+", "iu", "1éÉ", "éÉ"],
    ["\\p{Greek}+\\P{L}", "u", "aβγ!", "βγ!"],
    ["\\p{ old-italic }\\p{sc=Hani}\\p{^white space}", "u", "𐌀中x", "𐌀中x"],
    ["\\p{bc=AL}\\p{PCM}\\p{Xan}", "u", "ع\u06005", "ع\u06005"],
    ["k+", "iu", "Kk\u212a", "Kk\u212a"],
    ["[σ]+", "iu", "Σςσ", "Σςσ"],
    ["(é)\\1", "iu", "éÉ", "éÉ"],
    ["(?<=€.)x.", "u", "€x1 €😀x2", "x2"],
    ["\\N{U+20AC}[^a]*", "u", "€é😀a", "€é😀"],
    ["(*UTF)^.$", "", "€", "€"],
    ["\\w", "u", "é", undefined],
  ])("/%s/%s", (pattern, flags, subject, expected) => {
    expect(firstMatch(pattern, flags, subject)).toBe(expected);
  });

  test("no match starts or ends inside a character", () => {
    const ends = [];
    compile([{ pattern: "[^a]*", flags: "u" }]).scan(Buffer.from("€😀"), (_, end) => ends.push(end));
    expect(ends).toEqual([0, 3, 7]);
  });

  test("malformed bytes count as U+FFFD, so a wildcard passes over them", () => {
    const set = compile([{ pattern: "^a.b.c.d$", flags: "u" }, /a.*d/, { pattern: "a\\p{L}b", flags: "u" }]);
    expect(set.matching(latin1("a\xffb\xe2\x82c\x80d"))).toEqual([0, 1]);
  });
});

describe("errors carry a code, the id and the offset", () => {
  test.each([
    ["ab(c", "syntax", 2],
    ["ab)", "syntax", 2],
    ["a[b", "syntax", 1],
    ["é[z-a]", "syntax", 2],
    ["a[\\d-z]", "syntax", 2],
    ["a**", "syntax", 2],
    ["^*", "syntax", 1],
    ["a{3,2}", "syntax", 1],
    ["a\\", "syntax", 1],
    ["a\\y", "syntax", 1],
    ["\\x{100}", "syntax", 0],
    ["\\p{Nope}", "syntax", 0],
    ["[:alpha:]", "syntax", 0],
    ["(a)\\2", "syntax", 3],
    ["x(?<=a+)", "syntax", 1],
    ["(?<n>a)(?<n>b)", "syntax", 12],
    ["a(?R)", "unsupported", 1],
    ["a(*SKIP)", "unsupported", 1],
    ["a\\K", "unsupported", 1],
    ["a{65536}", "limit", 1],
    ["((a{1000}){1000}){1000}", "limit", 17],
    ["(?<=(a{40000}){2})", "limit", 0],
  ])("/%s/", (pattern, code, offset) => {
    const error = errorOf(pattern);
    expect(error).toBeInstanceOf(PatternError);
    expect(error).toMatchObject({ code, id: 9, offset });
  });

  test("size and nesting have limits", () => {
    expect(errorOf("a".repeat(2 ** 20 + 1)).code).toBe("limit");
    expect(errorOf("(".repeat(100_000))).toMatchObject({ code: "limit", offset: 250 });
    expect(errorOf("\\pL".repeat(50_000), "u").code).toBe("limit");
    expect(errorOf(`${"(?(?=".repeat(100)}a${")b|c)".repeat(100)}`).code).toBe("limit");
  });

  test("an unknown flag is named", () => {
    expect(errorOf("a", "g").message).toContain('unknown flag "g"');
  });
});
