import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { Diagnoser } from "../../src/explain/diagnosis.js";
import { parseRules } from "../../src/scan/rule-set.js";
import { SAMPLE_CAPTURE, SAMPLE_RULES, SAMPLE_SIDS } from "../cli/run.js";
import { datagram, exchange } from "../detect/scan.js";
import { pcap } from "../support/index.js";

async function diagnose(text, capture, dialect = "snort", sid = 1) {
  const loaded = parseRules([{ name: "test.rules", text }], { dialect });
  expect(loaded.skipped).toEqual([]);
  const diagnoser = new Diagnoser(
    loaded,
    loaded.rules.filter((rule) => rule.sid === sid),
  );
  await diagnoser.scan("test.pcap", Array.isArray(capture) ? pcap(capture) : capture);
  return diagnoser.result();
}

const firstFailure = ({ closest: [{ failed, conditions }] }) => [
  failed,
  conditions.find(({ text }) => text === failed).found,
];
const udpRule = (options) => `alert udp any any -> any any (${options} sid:1;)`;

describe.each(["snort", "suricata"])("in the dialect of %s", (dialect) => {
  it.each([
    ['content:"admin";', "user=ADMIN", 'content:"admin"', '"ADMIN" at offset 5, which nocase would match'],
    [
      'content:"admin"; depth:8;',
      "user=admin",
      'content:"admin", depth 8',
      '"admin" at offset 5, outside the window of offsets 0 to 7',
    ],
    [
      'content:"password";',
      "my passwd",
      'content:"password"',
      '"passwd" at offset 3, of which only the first 5 bytes agree',
    ],
    ['content:"a="; content:"xy"; within:2;', "a=1\n", 'content:"xy", within 2', '"1|0A|" at offset 2'],
    ['content:"id"; content:!"safe";', "id, safe", 'content:!"safe"', '"safe" at offset 4'],
    ['content:"n="; pcre:"/^\\d/R";', "n=x", 'pcre:"/^\\d/R"', 'no match in "x" at offset 2'],
    ['pcre:!"/\\d+/";', "n=42", 'pcre:!"/\\d+/"', 'it matches "42" at offset 2'],
    ["byte_test:2,>,500,1;", "\0\x01\x02", "byte_test:2, >, 500, 1", 'the number 258, from "|01 02|" at offset 1'],
    ["byte_test:2,>,500,9;", "abc", "byte_test:2, >, 500, 9", "no number, only the end of the buffer at offset 3"],
    [
      'content:"b"; isdataat:5,relative;',
      "abc",
      "isdataat:5, relative",
      "a buffer of 3 bytes, with 1 after the cursor",
    ],
  ])("says what stood in the place of %s", async (options, payload, condition, found) => {
    const diagnosis = await diagnose(udpRule(options), [datagram(payload)], dialect);
    expect(firstFailure(diagnosis)).toEqual([`payload; ${condition}`, found]);
    expect(diagnosis).toMatchObject({ alerts: 0, matchedFlows: 0 });
  });

  it.each([
    ["udp any any -> any 53", "", "destination port 53", "port 5353"],
    ["udp ![10.0.0.0/8] any -> any any", "", "source not 10.0.0.0/8", "10.0.0.9"],
    ["tcp any any -> any any", "", "TCP", "UDP of no known service"],
    ["udp any any -> any any", "dsize:7;", "dsize:7", "dsize 6"],
    ["udp any any -> any any", "flowbits:isset,seen;", "flowbits:isset,seen", "no bit is set"],
  ])("ranks the right payload first, though it fails %s %s", async (header, options, ...expected) => {
    const others = [1, 2, 3, 4].map((host) =>
      datagram("nothing", { destinationPort: 53 }, { source: `192.0.2.${host}` }),
    );
    const frames = [...others, datagram("needle", { destinationPort: 5353 }, { source: "10.0.0.9" })];
    const diagnosis = await diagnose(`alert ${header} (${options} content:"needle"; sid:1;)`, frames, dialect);
    expect(diagnosis.closest[0].packet).toBe(5);
    expect(firstFailure(diagnosis)[0]).toBe(expected[0]);
    expect(firstFailure(diagnosis)[1]).toMatch(header.startsWith("tcp") ? /^UDP of / : expected[1]);
    expect(diagnosis.failures.reduce((sum, { flows }) => sum + flows, 0)).toBe(5);
  });

  it("sees a bit that another rule sets on the same packet", async () => {
    const rules = `${udpRule('flowbits:isset,seen; content:"b";')}
      alert udp any any -> any any (content:"a"; flowbits:set,seen; flowbits:noalert; sid:2;)`;
    expect(await diagnose(rules, [datagram("ab")], dialect)).toMatchObject({
      alerts: 1,
      matchedFlows: 1,
      silence: null,
    });
  });

  it.each([
    [udpRule('content:"a"; flowbits:set,x; flowbits:noalert;'), "the rule has noalert"],
    [udpRule('content:"a"; detection_filter:track by_src, count 5, seconds 9;'), "held back by its detection_filter"],
    [`${udpRule('content:"a";')}\npass udp any any -> any any (content:"a"; sid:2;)`, "held back by a pass rule"],
  ])("says why a match raised no alert: %#", async (rules, silence) => {
    expect(await diagnose(rules, [datagram("a")], dialect)).toMatchObject({ alerts: 0, matchedFlows: 1, silence });
  });
});

it.each([
  ["/a", "200", null],
  ["/b", "200", 'http.uri; content:"/a"'],
  ["/a", "404", 'http.stat_code; content:"200"'],
  ["/a", "", "a response"],
])("follows a => rule from the request for %s to the response %j", async (uri, status, failed) => {
  const rule = 'alert http any any => any any (http.uri; content:"/a"; http.stat_code; content:"200"; sid:1;)';
  const response = status && `HTTP/1.1 ${status} X\r\nContent-Length: 0\r\n\r\n`;
  const diagnosis = await diagnose(rule, exchange(80, `GET ${uri} HTTP/1.1\r\n\r\n`, response), "suricata");
  expect([diagnosis.closest[0].failed, diagnosis.alerts]).toEqual([failed, failed ? 0 : 1]);
});

it.each(SAMPLE_SIDS)("agrees with the scan of the sample on sid %d", async (sid) => {
  const diagnosis = await diagnose(readFileSync(SAMPLE_RULES, "utf8"), SAMPLE_CAPTURE, "snort", sid);
  expect(diagnosis).toMatchObject({ alerts: 1, matchedFlows: 1 });
  expect(diagnosis.closest[0].failed).toBeNull();
});
