import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { datagram, matches, scan, sids } from "./scan.js";

const cases = (table) =>
  it.each(table)("%s on %j is %s", async (options, payload, expected) => {
    expect(await matches(options, payload)).toBe(expected);
  });

describe("content", () => {
  cases([
    ['content:"abc";', "xxabcxx", true],
    ['content:"abc";', "xxABCxx", false],
    ['content:"abc",nocase;', "xxABcxx", true],
    ['content:"a@",nocase;', "A`", false],
    ['content:"abc",offset 2,depth 3;', "xxabc", true],
    ['content:"abc",offset 1,depth 3;', "xxabc", false],
    ['content:"abc"; offset:3;', "xxabc", false],
    ['content:"a"; content:"b",distance 2,within 1;', "a..b", true],
    ['content:"a"; content:"b",distance 2,within 1;', "a...b", false],
    ['content:"b"; content:"a",distance -2,within 1;', "ab", true],
    ['content:"b"; content:"a",distance -5,within 4;', "ab", true],
    ['content:"b"; content:"a",distance -5,within 3;', "ab", false],
    ['content:"b"; content:"a";', "ab", true],
    ['content:"b"; content:"a",distance 0;', "ab", false],
    ['content:"a"; content:!"b",within 1;', "ab", false],
    ['content:"a"; content:!"b",within 1;', "a", true],
    ['content:!"b";', "", true],
    ['content:"a"; content:!"x",within 1; content:"b",within 1;', "ab", true],
  ]);
});

describe("a step is retried while what follows fails", () => {
  cases([
    ['content:"a"; content:"b",within 1;', "a.a.ab", true],
    ['content:"aa"; content:"b",within 1;', "aaab", true],
    ['content:"a"; content:!"b",within 1;', "abac", true],
    ['content:"a"; byte_test:1,=,0x32,0,relative;', "a1a2", true],
    ['content:"a"; isdataat:!1,relative;', "a..a.", true],
    ['content:"a"; byte_test:1,=,0x61,0; content:"b",within 1;', "a.ab", true],
    ['content:"a"; pcre:"/^\\d+;/R";', "a1 a22;", true],
    ['pcre:"/a\\d/"; content:"b",within 1;', "a1.a2b", true],
    ['content:"n"; byte_extract:1,0,size,relative,string; content:"x",offset size,depth 1;', "n1n5.x", true],
  ]);

  it("agrees with trying every placement", async () => {
    const text = (min, max) => fc.string({ unit: fc.constantFrom("a", "b"), minLength: min, maxLength: max });
    const step = fc.record({
      text: text(1, 3),
      negated: fc.constantFrom(false, false, true),
      relative: fc.constantFrom(true, true, false),
      offset: fc.integer({ min: -3, max: 4 }),
      slack: fc.option(fc.nat(4)),
    });
    const holds = ([first, ...rest], payload, cursor) => {
      if (!first) return true;
      const from = (first.relative ? cursor : 0) + first.offset;
      const last = first.slack === null ? payload.length : from + first.slack;
      const starts = [...payload].map((_, at) => at).filter((at) => at >= from && at <= last);
      const found = starts.filter((at) => payload.startsWith(first.text, at));
      if (first.negated) return found.length === 0 && holds(rest, payload, cursor);
      return found.some((at) => holds(rest, payload, at + first.text.length));
    };
    const write = ({ text, negated, relative, offset, slack }) => {
      const window = slack === null ? "" : `,${relative ? "within" : "depth"} ${text.length + slack}`;
      return `content:${negated ? "!" : ""}"${text}",${relative ? "distance" : "offset"} ${offset}${window};`;
    };
    const rules = fc.sample(fc.array(step, { minLength: 1, maxLength: 5 }), { seed: 1, numRuns: 500 });
    const payloads = fc.sample(text(0, 24), { seed: 2, numRuns: 60 });

    const { alerts } = await scan(
      rules.map((steps, at) => `alert udp (${steps.map(write).join(" ")} sid:${at + 1};)`).join("\n"),
      payloads.map((payload) => datagram(payload)),
    );
    const expected = payloads.flatMap((payload, packet) =>
      rules.flatMap((steps, at) => (holds(steps, payload, 0) ? [`${packet + 1}:${at + 1}`] : [])),
    );
    expect(expected.length).toBeGreaterThan(1000);
    expect(alerts.map(({ packet, rule }) => `${packet}:${rule.sid}`)).toEqual(expected);
  });

  it("stays within its budget when every content matches everywhere", async () => {
    const chain = `content:"a"; ${'content:"a",distance 0,within 500; '.repeat(8)} content:"ab",within 500;`;
    expect(await matches(chain, `ab${"a".repeat(30000)}`)).toBe(false);
    expect(await matches(chain, `${"a".repeat(30000)}b`)).toBe(true);
  });

  it("is counted when it does run over budget", async () => {
    const rule = 'alert udp (content:"a"; pcre:"/b\\d/R"; sid:7;)';
    const { summary } = await scan(rule, [datagram("a".repeat(30000))]);
    expect(summary.skipped).toEqual({ "evaluations of sid 7 that ran over budget": 1 });
  });
});

describe("pcre", () => {
  cases([
    ['pcre:"/^a.c$/";', "abc", true],
    ['pcre:"/^A.C/is";', "a\nc", true],
    ['pcre:"/^b/m";', "a\nb", true],
    ['pcre:"/b/A";', "ab", false],
    ['pcre:"/a$/E";', "a\n", false],
    ['pcre:"/a+/G"; content:"ab",within 2;', "aab", true],
    ['pcre:"/a+/"; content:"ab",within 2;', "aab", false],
    ['pcre:"m#a/b#";', "a/b", true],
    ['pcre:!"/b/";', "a", true],
    ['content:"a"; pcre:"/(?<=a)b/R";', "ab", false],
    ['pcre:"/([\'\\"])x\\1/";', "'x\" 'x'", true],
    ['regex:"a.c",nocase,dotall;', "A\nC", true],
  ]);
});

describe("numbers in the payload", () => {
  cases([
    ["byte_test:2,=,0x0102,0;", [1, 2], true],
    ["byte_test:2,=,0x0201,0,little;", [1, 2], true],
    ["byte_test:4,>,0x7fffffff,0;", [255, 0, 0, 0], true],
    ["byte_test:4,&,0x80000000,0;", [128, 0, 0, 0], true],
    ["byte_test:2,!=,5,1;", [1, 2], false],
    ["byte_test:1,=,3,0,bitmask 0x30;", [0xf5], true],
    ["byte_test:1,=,010,0;", [8], true],
    ["byte_test:5,=,123,0,string,dec;", " 123x", true],
    ["byte_test:4,=,255,0,string,hex;", "0xfF", true],
    ["byte_test:3,<,9,0,string,dec;", "abc", false],
    ["byte_test:1,=,1,-1,relative;", [1], false],
    ["byte_test:1,=,1,0,dce;", [1], false],
    ['byte_jump:1,0; content:"x",within 1;', "\x02..x", true],
    ['byte_jump:1,0,align; content:"x",within 1;', "\x01....x", true],
    ['byte_jump:1,0,multiplier 2,post_offset -1; content:"x",within 1;', "\x02...x", true],
    ['byte_jump:1,1,from_beginning; content:"x",within 1;', ".\x03.x", true],
    ['byte_jump:0,0,from_end,post_offset -1; content:"x",within 1;', "...x", true],
    ["byte_jump:1,0;", "\x01.", true],
    ["byte_jump:1,0;", "\x02.", false],
    ['byte_extract:1,0,n; content:"x",distance n,within 1;', "\x02..x", true],
    ["byte_extract:1,0,n,multiplier 3; byte_test:1,=,n,1;", [2, 6], true],
    ["byte_math:bytes 1,offset 0,oper +,rvalue 4,result r; byte_test:1,=,r,1;", [2, 6], true],
    ["byte_math:bytes 1,offset 0,oper -,rvalue 4,result r;", [2], false],
    ["byte_extract:1,0,n; byte_math:bytes 1,offset 1,oper /,rvalue n,result r;", [0, 0], false],
  ]);
});

describe("lengths", () => {
  cases([
    ["isdataat:2;", "abc", true],
    ["isdataat:3;", "abc", false],
    ['content:"b"; isdataat:!1,relative;', "abc", true],
    ["bufferlen:3;", "abc", true],
    ['content:"a"; bufferlen:2,relative;', "abc", true],
    ["dsize:1<>3;", "abc", false],
    ["dsize:1<=>3;", "abc", true],
  ]);
});

describe("base64", () => {
  cases([
    ['content:"Basic "; base64_decode:relative; base64_data; content:"root:",depth 5;', "Basic cm9vdDpwdw==", true],
    ['base64_decode:bytes 4; base64_data; content:"root";', "cm9vdDpwdw==", false],
    ['base64_decode:offset 2; base64_data; content:"root:pw";', "..cm9v\r\n dDpwdw==", true],
    ['base64_decode; base64_data; content:"root";', "cm9v\r\ndDpwdw==", false],
    ['content:"="; base64_decode:relative; base64_data; content:"root";', "a=YWJj\nb=cm9vdA\n", true],
  ]);
});

it("wakes every rule that shares a fast pattern, in the order of the file", async () => {
  const rules = Array.from({ length: 50 }, (_, at) => `alert udp (content:"word${at % 40};"; sid:${at + 1};)`);
  const payload = Array.from({ length: 40 }, (_, at) => `word${39 - at};`).join("");
  expect(await sids(rules.join("\n"), [datagram(payload)])).toEqual(rules.map((_, at) => at + 1));
});
