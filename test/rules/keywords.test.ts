import { readFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { KEYWORDS } from "../../src/rules/dialects/snort/keywords.js";
import { load, parse, withOptions } from "./load.js";

const layout = (rule) =>
  rule.inspections.map(({ buffer, steps }) => `${buffer.name}:${steps.map(({ bytes }) => Buffer.from(bytes))}`);

describe("content", () => {
  it.each([
    ["a|0d 0A|b", "a\r\nb"],
    ["|0d0a||41|", "\r\nA"],
    ['\\"\\;\\\\\\:\\|', '";\\:|'],
    ["a;b, c)", "a;b, c)"],
    ["\\x41\\n", "A\n"],
    ["a\\\\", "a\\"],
    ["é", "\xc3\xa9"],
  ])("%s stands for %j", (text, expected) => {
    const [{ bytes }] = parse(withOptions(`content:"${text}";`)).inspections[0].steps;
    expect(Buffer.from(bytes).toString("latin1")).toBe(expected);
  });

  it("is widened for UTF-16", () => {
    expect(layout(parse(withOptions('content:"ab",width 16,endian little;')))).toEqual(["pkt_data:a\0b\0"]);
  });
});

describe("Snort 2 and Snort 3", () => {
  it("give the same steps for the same intent", () => {
    const two = 'content:"a"; nocase; offset:1; http_uri; content:!"b"; distance:2; within:3; http_uri;';
    const three = 'http_uri; content:"a",nocase,offset 1; content:!"b",distance 2,within 3;';
    const steps = (options) => parse(withOptions(options)).inspections.map(({ buffer, steps }) => [buffer.name, steps]);
    expect(steps(two)).toEqual(steps(three));
  });

  it("keep a Snort 2 cursor for each buffer", () => {
    const rule = parse(withOptions('content:"a"; uricontent:"u"; content:"b"; distance:0;'));
    expect(layout(rule)).toEqual(["payload:a,b", "http_uri:u"]);
  });

  it("read a last http_ keyword as a modifier, unless the rule is spelt for Snort 3", () => {
    expect(layout(parse(withOptions('content:"a"; http_cookie;')))).toEqual(["http_cookie:a"]);
    expect(layout(parse(withOptions('content:"a",nocase; http_cookie;')))).toEqual(["pkt_data:a", "http_cookie:"]);
  });

  const AMBIGUOUS = withOptions('content:"a"; http_uri; content:"b";');

  it("are told apart by the rest of the file where one rule could be either", () => {
    const beside = (options) => layout(parse(`${AMBIGUOUS}\nalert tcp (${options} sid:2;)`));
    expect(beside('content:"x"; nocase;')).toEqual(["http_uri:a", "payload:b"]);
    expect(beside('content:"x",nocase;')).toEqual(["pkt_data:a", "http_uri:b"]);
  });

  it("get a warning, and Snort 2's reading, where nothing tells them apart", () => {
    expect(layout(parse(AMBIGUOUS))).toEqual(["http_uri:a", "payload:b"]);
    expect(load(AMBIGUOUS).warnings).toMatchObject([{ sid: 1, reason: expect.stringContaining("Snort 2 or Snort 3") }]);
  });
});

describe("priority", () => {
  it("comes from the classification unless the rule gives one", () => {
    expect(parse(withOptions("classtype:attempted-admin;")).priority).toBe(1);
    expect(parse(withOptions("priority:4; classtype:attempted-admin;")).priority).toBe(4);
  });

  it("comes from a classification that any file defines", () => {
    const rule = parse(`${withOptions("classtype:mine;")}\nconfig classification: mine,My own, really,2`);
    expect(rule).toMatchObject({ category: "My own, really", priority: 2 });
  });

  it("is assumed, with a warning, for an unknown classification", () => {
    const { rules, warnings } = load(withOptions("classtype:trojan-activty;"));
    expect(rules[0].priority).toBe(3);
    expect(warnings[0].reason).toContain('did you mean "trojan-activity"');
  });
});

describe("a rule that cannot be honoured whole is skipped", () => {
  it.each([
    ['contnet:"a";', 'unknown keyword "contnet" (did you mean "content"?)'],
    ["asn1:double_overflow;", 'the keyword "asn1" is not supported'],
    ["gid:3; metadata:engine shared, soid 3|1;", "stub for compiled code"],
    ["constructor;", "unknown keyword"],
    ['content:"a",nocas;', 'did you mean "nocase"'],
    ['content:"";', "empty"],
    ['content:"|4g|";', "expected hex"],
    ['content:"a|41";', "none closes"],
    ['content:"abc",depth 2;', "cannot fit"],
    ['content:"a",offset 1,within 2;', "cannot be mixed"],
    ['content:"a",within n;', "neither a number nor stored"],
    ['content:"a;', "closing quote"],
    ['msg:"a" content:"b";', "semicolon"],
    ['content:"a" content:"b";', "semicolon"],
    ['reference:url,x content:"b";', "semicolon"],
    ["nocase;", "no content before"],
    ['pcre:"/a(/";', "at offset"],
    ['pcre:"/a/Z";', 'unknown flag "Z"'],
    ['pcre:"abc";', 'expected "/pattern/flags"'],
    ["byte_test:5,=,1,0;", "not between 1 and 4"],
    ["byte_test:1,=,1;", "expected size,operator,value,offset"],
    ["byte_jump:1,0,big,little;", "exclude each other"],
    ["base64_data;", "no base64_decode"],
    ["dsize:9<>3;", "no number is in the range"],
    ["flow:to_server,to_client;", "both ways"],
    ["flowbits:isset,a&b|c;", "cannot be mixed"],
    ["flags:X;", "unknown flag"],
    ["threshold:type both,track by_src,count 1;", '"seconds" and its value are missing'],
  ])("%s", (options, reason) => {
    const { rules, skipped } = load(`# comment\n${withOptions(options)}\nalert udp (sid:2;)`);
    expect(skipped).toMatchObject([{ file: "test.rules", line: 2, sid: 1, reason: expect.stringContaining(reason) }]);
    expect(rules.map(({ sid }) => sid)).toEqual([2]);
  });

  it("however it is damaged, and nothing is thrown", () => {
    const rules = load(readFileSync("samples/sample.rules", "utf8")).rules.map(({ text }) => text);
    const edit = fc.tuple(fc.nat(), fc.nat(4), fc.constantFrom(...'"\\;:,()[]|!$/ 9x', "", "\n"));
    const accountedFor = fc.property(fc.constantFrom(...rules), fc.array(edit, { minLength: 1 }), (rule, edits) => {
      const damage = (text, [at, length, insert]) =>
        text.slice(0, at % text.length) + insert + text.slice((at % text.length) + length);
      const { rules, skipped } = load(edits.reduce(damage, rule));
      return rules.length + skipped.length > 0;
    });
    fc.assert(accountedFor, { seed: 3, numRuns: 2000 });
  });
});

it("parses rules to data that survives being sent to a worker", () => {
  const { rules } = load(readFileSync("samples/sample.rules", "utf8"), { HOME_NET: "10.0.0.0/8" });
  expect(structuredClone(rules)).toStrictEqual(rules);
});

it("has every keyword in the manual", () => {
  const manual = readFileSync("docs/reference/keywords.md", "utf8");
  expect([...KEYWORDS.keys()].filter((keyword) => !manual.includes(`\`${keyword}\``))).toEqual([]);
});
