import { describe, expect, it } from "vitest";
import { parseRules, ruleSetOf } from "../../src/scan/rule-set.js";
import { bytes, pcap } from "../support/index.js";
import { datagram, exchange } from "./scan.js";

async function scan(text, frames, probing, dialect = "snort") {
  const parsed = parseRules([{ name: "test.rules", text }], { dialect });
  expect(parsed.skipped).toEqual([]);
  const alerts = [];
  const summary = await ruleSetOf(parsed, { probing }).scan(pcap(frames), (alert) => alerts.push(alert));
  return { alerts, summary };
}

const udpRule = (options, sid = 1) => `alert udp any any -> any any (${options} sid:${sid};)\n`;

async function evidence(rule, frames, dialect?) {
  const { alerts } = await scan(rule, frames, { evidence: true }, dialect);
  expect(JSON.parse(JSON.stringify(alerts[0].evidence))).toEqual(alerts[0].evidence);
  return alerts[0].evidence;
}

/** Each mark as `buffer@offset text`, read from the excerpts alone. */
const marked = (buffers) =>
  buffers.flatMap(({ buffer, length, marks, excerpts }) => {
    const whole = Buffer.alloc(length, "?");
    for (const { start, base64 } of excerpts) whole.write(base64, start, "base64");
    return marks.map(({ start, end }) => `${buffer}@${start} ${whole.toString("latin1", start, end)}`);
  });

describe("evidence", () => {
  it.each([
    ['content:"ab"; content:"X"; within:1;', "ab ab abX", ["payload@6 ab", "payload@8 X"]],
    ['content:"EVIL"; nocase; content:!"good";', "an evil one", ["payload@3 evil"]],
    ['pcre:"/\\d+/";', "a 123 45", ["payload@2 123"]],
    ['pcre:"/\\d+/"; content:"!"; within:1;', "a 123 45!", ["payload@6 45", "payload@8 !"]],
    ['content:"k="; pcre:"/^[a-f]+/R";', "k=1 k=cafe.", ["payload@4 k=", "payload@6 cafe"]],
    ["byte_jump:1,0; byte_test:2,=,0x4142,0,relative;", "\x02..AB", ["payload@0 \x02", "payload@3 AB"]],
    ['base64_decode; base64_data; content:"secret";', btoa("a secret"), ["base64_data@2 secret"]],
  ])("marks the try that succeeded for %s", async (options, payload, expected) => {
    expect(marked(await evidence(udpRule(options), [datagram(payload)]))).toEqual(expected);
  });

  it.each([
    ["snort", 'http_uri; content:"/etc/passwd"; http_method; content:"GET";', "http_uri", "http_method"],
    ["suricata", 'http.uri; content:"/etc/passwd"; http.method; content:"GET";', "http.uri", "http.method"],
  ])("shows the normalised buffers in the dialect of %s", async (dialect, options, uri, method) => {
    const frames = exchange(80, "GET /x/etc/%70asswd HTTP/1.1\r\nHost: a\r\n\r\n", "HTTP/1.1 204 No\r\n\r\n");
    const found = await evidence(`alert http any any -> any any (${options} sid:1;)`, frames, dialect);
    expect(marked(found)).toEqual([`${uri}@2 /etc/passwd`, `${method}@0 GET`]);
  });

  it("keeps only the surroundings of the marks in a long buffer", async () => {
    const payload = bytes(".".repeat(500), "first", ".".repeat(700), "second", ".".repeat(100));
    const found = await evidence(udpRule('content:"first"; content:"second";'), [datagram(payload)]);
    expect(marked(found)).toEqual(["payload@500 first", "payload@1205 second"]);
    expect(found[0].excerpts.map(({ start }) => start)).toEqual([448, 1152]);
  });

  it("is the unmarked payload for a rule that reads none", async () => {
    expect(await evidence(udpRule("ttl:>0;"), [datagram("hi")])).toEqual([
      { buffer: "payload", length: 2, marks: [], excerpts: [{ start: 0, base64: btoa("hi") }] },
    ]);
  });
});

describe("a probed scan", () => {
  const rules =
    udpRule('content:"needle"; fast_pattern; content:"thread";') +
    udpRule('pcre:"/^\\d/";', 2) +
    udpRule('content:"absent";', 3);
  const frames = ["needle", "needle and thread", "hay", "7 needles"].map((text) => datagram(text));

  it("counts the evaluations and matches of each rule that was woken", async () => {
    const { profile } = (await scan(rules, frames, { profile: true })).summary;
    expect(profile[0].milliseconds).toBeGreaterThanOrEqual(profile[1].milliseconds);
    expect(profile.toSorted((a, b) => a.sid - b.sid)).toMatchObject([
      { sid: 1, literal: '"needle"', evaluations: 3, matches: 1 },
      { sid: 2, literal: null, evaluations: 4, matches: 1 },
    ]);
  });

  it("differs from a plain one only by what was asked for", async () => {
    const plain = await scan(rules, frames, undefined);
    const probed = await scan(rules, frames, { evidence: true, profile: true });
    const { profile: _, ...summary } = probed.summary;
    expect({ alerts: probed.alerts.map(({ evidence: _, ...alert }) => alert), summary }).toStrictEqual(plain);
  });
});
