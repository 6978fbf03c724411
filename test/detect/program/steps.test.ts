import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { parseRules, ruleSetOf } from "../../../src/scan/rule-set.js";
import { bytes, pcap } from "../../support/index.js";
import { datagram, exchange, sids } from "../scan.js";
import * as suricata from "../suricata/scan.js";
import { holds } from "./reference.js";

const oneOf = fc.constantFrom;
const joined = (...parts) =>
  fc.tuple(...parts.map((part) => (typeof part === "string" ? fc.constant(part) : part))).map((all) => all.join(""));
const maybe = (...parts) => fc.oneof(fc.constant(""), joined(...parts));
const text = (minLength, maxLength) =>
  fc
    .array(oneOf("a", "a", "b", "A", "1", "2", "0x", " ", "+", "\0", "\x01", "\xff"), {
      minLength,
      maxLength,
      size: "max",
    })
    .map((parts) => parts.join(""));

/** `n` is a number that the rule has stored. */
function stepOf(dialect) {
  const modifier = (name, ...value) =>
    dialect === "snort" ? maybe(`,${name} `, ...value) : maybe(`;${name}:`, ...value);
  const offset = oneOf(0, 0, 1, 3, -1, "n");
  const hex = text(1, 2).map((literal) => Buffer.from(literal, "latin1").toString("hex"));
  const literal = joined(
    "content:",
    oneOf("", "", "", "!"),
    '"|',
    hex,
    '|"',
    maybe(dialect === "snort" ? ",nocase" : ";nocase"),
  );
  const atom = joined(oneOf("a", "[ab]", "\\d", ".", "(?:a|b1)", "[^a]"), oneOf("", "", "+", "*", "?", "{2}", "+?"));
  const format = joined(oneOf("", ",little", ",string,dec", ",string,hex", ",string,oct"), maybe(",relative"));
  const size = oneOf(1, 1, 2, 4);
  const comparison = joined(maybe("!"), oneOf("=", "<", ">", "<=", ">=", "&", "^"), ",", oneOf(0, 1, 12, 97, "n"));
  return fc.oneof(
    joined(literal, modifier("offset", oneOf(0, 2, "n")), modifier("depth", oneOf(4, 20, "n"))),
    joined(literal, modifier("distance", offset), modifier("within", oneOf(4, 20, "n"))),
    joined("pcre:", oneOf("", "", "!"), '"/', maybe("^"), atom, atom, "/s", maybe("i"), maybe("R"), '"'),
    joined("isdataat:", maybe("!"), oneOf(1, 9, "n"), maybe(",relative")),
    joined("byte_test:", size, ",", comparison, ",", offset, format, oneOf("", "", ",bitmask 0x1e")),
    joined(
      "byte_jump:",
      size,
      ",",
      offset,
      format,
      oneOf("", ",align", ",multiplier 2", ",from_beginning", ",from_end"),
      maybe(",post_offset ", oneOf(-97, -2, "n")),
    ),
  );
}

const storing = fc.oneof(
  joined(
    "byte_extract:",
    oneOf(1, 2, 4),
    ",",
    oneOf(0, 1),
    ",n",
    maybe(",string,dec"),
    maybe(",relative"),
    oneOf("", ",multiplier 3", ",align 4"),
  ),
  joined(
    "byte_math:bytes 1,offset 0,oper ",
    oneOf("+", "-", "*", "/", "<<", ">>"),
    ",rvalue ",
    oneOf(1, 2, 33, 49),
    ",result n",
    maybe(",relative"),
  ),
);

it.each(["snort", "suricata"])(
  "random rules for %s match where trying every way finds that they do",
  async (dialect) => {
    const steps = (minLength) => fc.array(stepOf(dialect), { minLength, maxLength: 3 });
    const options = fc
      .tuple(steps(0), storing, steps(1))
      .map(([before, store, after]) => [...before.filter((step) => !/\bn\b/.test(step)), store, ...after].join("; "));
    const rules = fc
      .sample(options, { seed: 1, numRuns: 600 })
      .map((all, at) => `alert udp any any -> any any (${all}; sid:${at + 1};)`);
    const parsed = parseRules([{ name: "test.rules", text: rules.join("\n") }], { dialect });
    const payloads = fc.sample(text(1, 40), { seed: 2, numRuns: 80 });

    const found = [];
    const capture = pcap(payloads.map((payload) => datagram(payload)));
    const { skipped } = await ruleSetOf(parsed, {}).scan(capture, ({ packet, rule }) =>
      found.push(`${packet}:${rule.sid}`),
    );
    const expected = payloads.flatMap((payload, at) =>
      parsed.rules
        .filter(({ inspections }) =>
          holds(
            inspections.flatMap(({ steps }) => steps),
            payload,
          ),
        )
        .map(({ sid }) => `${at + 1}:${sid}`),
    );
    expect(parsed.rules.length).toBeGreaterThan(500);
    expect(expected.length).toBeGreaterThan(1000);
    expect(skipped).toEqual({});
    expect(found.sort()).toEqual(expected.sort());
  },
);

it.each([1, 15, 16, 17, 300, 9000])(
  "finds a content of %i bytes at the very end of a long payload, and not past it",
  async (length) => {
    const literal = "N".padEnd(length, "needle");
    const rule = `alert udp any any -> any any (content:"start"; content:"${literal}",nocase,distance 0; sid:1;)`;
    const payloads = [0, 1, 14, 15, 16, 1023, 1024, 2047].map(
      (gap) => `start${".".repeat(gap)}${literal.toUpperCase()}`,
    );
    const cut = payloads.map((payload) => bytes(datagram(payload.slice(0, -1)), payload.slice(-1)));
    expect(await sids(rule, [...payloads.map((payload) => datagram(payload)), ...cut])).toEqual(payloads.map(() => 1));
  },
);

describe("bytes that follow a payload in its frame are not read", () => {
  it.each([
    ['pcre:"/ab+c/";', "ab", "c"],
    ["byte_test:2,=,0x6263,1;", "ab", "c"],
    ["byte_test:3,=,123,0,string,dec;", "12", "3"],
    ["byte_test:2,=,3,1,string,dec;", "a+", "3"],
    ['byte_jump:1,0; content:"c",within 1;', "\x01b", "c"],
    ['base64_decode; base64_data; content:"abc";', "YWJ", "j"],
    ['base64_decode; base64_data; content:"abc";', "YW\n", " Jj"],
    ["rpc:1,*,*;", "....\0\0\0\0\0\0\0\x02\0\0\0\x01.......", "."],
  ])("%s", async (options, payload, after) => {
    const rule = `alert udp any any -> any any (${options} sid:1;)`;
    expect(await sids(rule, [datagram(payload + after)])).toEqual([1]);
    expect(await sids(rule, [bytes(datagram(payload), after)])).toEqual([]);
  });

  it("nor those before it, where a number of no bytes leaves the cursor there", async () => {
    const options = 'byte_extract:1,0,size; byte_extract:size,-9,none; pcre:"/^.*\\x11/sR";';
    expect(await suricata.count("udp", options, [datagram("\0\x11"), datagram("\0", { sourcePort: 0x1111 })])).toBe(1);
  });
});

it("runs a rule of as many options as a rule may have", async () => {
  const rule = `alert udp any any -> any any (${'content:"a",distance 0; '.repeat(990)} sid:1;)`;
  expect(await sids(rule, [datagram("a.".repeat(989)), datagram("a.".repeat(990))])).toEqual([1]);
});

describe("steps on a buffer that may be absent, and is", () => {
  const frames = exchange(80, "GET /YWJj HTTP/1.1\r\nHost: h\r\n\r\n");
  const run = (earlier, options) =>
    suricata.scan(
      suricata.rule("http", `http.uri; ${earlier}`) +
        suricata.rule("http", `http.cookie; absent:or_else; ${options}`, 2),
      frames,
    );

  it("decode nothing", async () => {
    const options = 'base64_decode:offset 1; base64_data; content:"abc";';
    expect(await run(options, options)).toMatchObject({ sids: [1], skipped: {} });
  });

  it("store 0, and leave the next buffer a budget", async () => {
    const { sids, skipped } = await run(
      "byte_extract:1,0,n;",
      'byte_extract:1,0,n; http.uri; content:"Y"; offset:n; content:"j"; distance:0;',
    );
    expect([sids, skipped]).toEqual([[1, 2], {}]);
  });
});
