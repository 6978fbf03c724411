import fc from "fast-check";
import { expect, it } from "vitest";
import { RuleIndex } from "../../src/detect/image/groups.js";
import { loadRules } from "../../src/scan/index.js";
import { readCapture } from "../capture/observe.js";
import { load } from "../rules/load.js";
import { Conversation, ethernet, icmp, ip, pcap, tcp, udp } from "../support/index.js";
import { datagram, matches, sids } from "./scan.js";

const oneOf = fc.constantFrom;
const LONG = "a literal that is too long to be searched for whole, ZZ";

it("offers, once and in order, every rule that matches a packet", async () => {
  const ports = oneOf("any", "any", "7", "8:", "!9");
  const content = oneOf("", "a", "Ab", "rare literal", LONG).chain((text) =>
    oneOf("", ",nocase", `,depth ${text.length}`, `,depth ${text.length},nocase`, ",offset 1").map((modifiers) =>
      text ? `content:"${text}"${modifiers};` : "",
    ),
  );
  const test = oneOf(
    "",
    "",
    "flags:S+;",
    "itype:8;",
    "ip_proto:!6;",
    "fragbits:D;",
    'content:!"a";',
    "flow:to_server;",
  );
  const rule = fc.tuple(oneOf("tcp", "udp", "ip"), ports, oneOf("->", "<>"), ports, test, content, content);
  const text = fc
    .sample(rule, { seed: 4, numRuns: 600 })
    .map(([protocol, from, arrow, to, ...options], at) => {
      return `alert ${protocol} any ${from} ${arrow} any ${to} (${options.join(" ")} sid:${at + 1};)`;
    })
    .join("\n");

  const payload = fc.array(oneOf("a", "A", "b", "rare literal", LONG), { maxLength: 3 }).map((parts) => parts.join(""));
  const port = fc.integer({ min: 6, max: 10 });
  const frame = fc
    .tuple(port, port, oneOf("S", "SA", "PA"), oneOf(tcp, udp, icmp), oneOf(0, 2), payload)
    .map(([sourcePort, destinationPort, flags, transport, ipFlags, data]) =>
      ethernet(ip({ flags: ipFlags }, transport({ sourcePort, destinationPort, flags }, data))),
    );

  const index = new RuleIndex(load(text).rules);
  const counts = { offered: 0, matching: 0, all: 0 };
  await readCapture(pcap(fc.sample(frame, { seed: 5, numRuns: 500 })), {
    pdu() {},
    packet(packet) {
      const fits = ({ protocol, direction }) =>
        (protocol === "ip" || protocol === packet.transport) && (!direction || packet.toServer);
      const holds = ({ rule, compiled }) => fits(rule) && compiled.evaluate(packet, 0) === "match";
      const { orders, count } = index.candidatesFor(packet, "packet");
      const offered = Array.from(orders.subarray(0, count), (order) => index.entries[order]);
      const matching = index.entries.filter(holds);
      expect(offered.filter(holds).map(({ order }) => order)).toEqual(matching.map(({ order }) => order));
      counts.offered += count;
      counts.matching += matching.length;
      counts.all += index.entries.length;
    },
  });
  expect(counts.matching).toBeGreaterThan(2000);
  expect(counts.offered).toBeLessThan(counts.all / 5);
});

it("checks all of a content that the prefilter knows only a piece of", async () => {
  expect(await matches(`content:"${LONG}";`, LONG)).toBe(true);
  expect(await matches(`content:"${LONG}";`, `?${LONG.slice(1)}`)).toBe(false);
});

it.each([
  ["snort", 'alert tcp any 40000 -> any any (http_uri; content:"SECRET";', "/SECRET", "/other"],
  ["snort", 'alert http (http_uri; content:"SECRET",offset 2;', "/xSECRET", "/SECRET"],
  ["snort", 'alert http (http_uri; content:"SECRET",depth 7;', "/SECRET", "/xSECRET"],
  ["snort", 'alert http (http_uri; content:"SECRET"; content:"z",within 1;', "/SECRETz", "/zSECRET"],
  ["snort", 'alert http (http_uri; content:"SECRET"; content:"z";', "/zSECRET", "/SECRET"],
  ["snort", 'alert http (http_uri; content:"SECRET";', "/SECRET", "/secret"],
  [
    "snort",
    `alert http (http_raw_uri; content:"${"x".repeat(9)}${"Z".repeat(32)}";`,
    `/${"x".repeat(9)}${"Z".repeat(32)}`,
    `/${"Z".repeat(32)}`,
  ],
  ["suricata", 'alert http any any -> any any (http.uri; content:"SECRET"; endswith;', "/SECRET", "/SECRETx"],
  ["suricata", 'alert http any any -> any any (http.request_header; content:"SECRET";', "/ SECRET", "/ SEC\r\nRET: x"],
])("does not take the literal that woke a rule for more than it proves: %s %s", async (dialect, rule, yes, no) => {
  const rules = loadRules({ name: "test.rules", text: `${rule} sid:1;)` }, { dialect });
  const alertsOn = async (text) => {
    const [path, field = "none"] = text.split(/ (.*)/s);
    const request = `GET ${path} HTTP/1.1\r\nX: ${field}\r\n\r\n`;
    const { frames } = new Conversation({ clientPort: 40000, serverPort: 80 }).open().send(request).close();
    return (await rules.scan(pcap(frames), () => {})).alerts;
  };
  expect([await alertsOn(yes), await alertsOn(no)]).toEqual([1, 0]);
});

it.each([
  ["startswith;", "ab"],
  ["offset:3; depth:2;", "...ab"],
])("counts the place of %s from where the new bytes of a chunk start", async (place, data) => {
  const text = `alert tcp any any -> any any (content:"ab"; ${place} sid:1;)`;
  const { frames } = new Conversation({ serverPort: 7000 }).open().send("first").reply("ok").send(data, 1).close();
  const found = [];
  const rules = loadRules({ name: "test.rules", text }, { dialect: "suricata" });
  await rules.scan(pcap(frames), ({ rule }) => found.push(rule.sid));
  expect(found).toEqual([1]);
});

it("keeps apart rules that give their stored numbers the same name", async () => {
  const rules = [0, 1].map(
    (at) => `alert udp any any -> any any (byte_extract:1,${at},size; content:"x",offset size,depth 1; sid:${at + 1};)`,
  );
  expect(
    await sids(
      rules.join("\n"),
      ["\x02\x03x.", "\x02\x03.x"].map((payload) => datagram(payload)),
    ),
  ).toEqual([1, 2]);
});
