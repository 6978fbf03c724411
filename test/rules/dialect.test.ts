import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { loadRules } from "../../src/scan/index.js";
import { fyke, scratchFolder } from "../cli/run.js";
import { datagram } from "../detect/scan.js";
import { pcap } from "../support/index.js";

const scratch = scratchFolder();
const load = (text, dialect?) => loadRules({ name: "test.rules", text }, { dialect });
const rule = (options, protocol = "tcp") => `alert ${protocol} any any -> any any (${options} sid:1;)`;

it.each([
  [rule('http.uri; content:"a";'), "suricata"],
  [rule('content:"a"; endswith;'), "suricata"],
  [rule('content:"a"; nocase;', "http"), "suricata"],
  [rule('content:"a";', "tcp-pkt"), "suricata"],
  [rule('content:"a"; http_uri;', "http"), "suricata"],
  [rule('content:"a"; http_uri; content:"b";', "http"), "suricata"],
  [rule('msg:"a 5" disk"; http.uri; content:"a";'), "suricata"],
  [rule('uricontent:"a";', "http"), "suricata"],
  [rule('pcre:"/a/U";', "http"), "suricata"],
  [rule('pcre:"/a/W";'), "suricata"],
  [rule('content:"a";', "tls"), "suricata"],
  [rule('content:"a"; prefilter;'), "suricata"],
  [rule('content:"a"; metadata:created_at 2020_01_01;'), "suricata"],
  [rule('msg:"ET SCAN a probe";'), "suricata"],
  [rule("classtype:command-and-control;"), "suricata"],
  ["alert tcp any any -> $DC_SERVERS any (sid:1;)", "suricata"],
  [rule('content:"a"; http_uri; metadata:created_at 2020_01_01;'), "snort"],
  [rule('http_uri; content:"a"; http_header; content:"b";', "http"), "snort"],
  [rule('content:"a"; http_uri;'), "snort"],
  [rule('content:"a",nocase;', "http"), "snort"],
  [rule('msg:"; http.uri;";'), "snort"],
])("takes %s for %s's", (text, dialect) => {
  expect(load(text)).toMatchObject({ dialect, loaded: 1 });
});

const [SURICATAS, SNORTS, EITHER] = [rule('dns.query; content:"a";', "dns"), "alert udp (sid:2;)", rule("")];

it.each([
  [[EITHER, SURICATAS], 'only Suricata has "dns.query" (test.rules:2)', false],
  [[...Array(1000).fill(EITHER), "", EITHER, SURICATAS], "(test.rules:1003)", false],
  [[...Array(4).fill(SNORTS), SURICATAS], "only Snort has a header without addresses", false],
  [[SNORTS, SURICATAS, SURICATAS], "though only Snort has", true],
  [[rule('msg:"ET SCAN a probe";')], "Emerging Threats", true],
  [[rule('http_uri; content:"a";', "http")], "an HTTP keyword before its content", false],
  [[SURICATAS, ...Array(2).fill(rule('uricontent:"a";'))], "though a rule has HTTP keywords", true],
  [[EITHER], "it is the default", true],
])("says why it took a dialect, and whether it was close: case %#", (rules, reason, isClose) => {
  expect(load(rules.join("\n"))).toMatchObject({
    dialectReason: expect.stringContaining(reason),
    notices: isClose ? [{ code: "dialect-guessed" }] : [],
  });
});

it("warns of a variable that no rule uses, even through another", () => {
  const text = "portvar A $B\nportvar IDLE $C\nalert tcp $EXTERNAL_NET any -> any $A (sid:1;)";
  const variables = { HOME_NET: "10.0.0.1", B: "1", C: "2", EXTERNAL_NT: "any" };
  expect(loadRules({ name: "a", text }, { dialect: "suricata", variables }).notices).toEqual([
    { code: "unused-variable", reason: expect.stringContaining("$C") },
    { code: "unused-variable", reason: expect.stringContaining("did you mean EXTERNAL_NET?") },
  ]);
});

it.each([["scan", "-", "-r"], ["sensor", "-", "--threads", "1", "-r"], ["explain", "--sid", "1", "-r"], ["check"]])(
  "%s tells the user of the dialect and of an unused variable",
  (...args) => {
    const { status, stderr } = fyke([...args, scratch.write("either.rules", EITHER), "--var", "LAB=any"], pcap([]));
    expect([status, ...stderr.split("\n", 3)]).toEqual([
      0,
      expect.stringMatching(/^dialect: snort, because it is the default/),
      expect.stringMatching(/^warning: the dialect is a close guess/),
      expect.stringMatching(/^warning: no rule uses \$LAB/),
    ]);
  },
);

it("keeps the first of two Suricata rules with one sid and revision", () => {
  expect(load(`${rule("")}\n${rule("")}`, "suricata").skipped).toMatchObject([{ line: 2 }]);
});

it("says which dialect a skipped rule needs", () => {
  expect(load(rule('http.uri; content:"a";'), "snort").skipped[0].reason).toContain("--dialect suricata");
});

it.each([
  [rule("lua:a.lua;"), 'the keyword "lua" is not supported'],
  [rule('http.urii; content:"a";'), 'did you mean "http.uri"'],
  [rule("", "tls:server_cert_done"), "hook"],
  [rule("", "mqtt"), 'the protocol "mqtt" is not supported'],
  [rule('http.uri; content:"a"; dns.query; content:"b";'), "no protocol has all"],
  [rule('http.uri; content:"a"; http.stat_code; content:"b";'), "write =>"],
  [rule("to_md5;"), "needs a sticky buffer"],
  [rule("requires:version >= 99;"), "is not met"],
])("skips %s", (text, reason) => {
  expect(load(text, "suricata").skipped).toMatchObject([{ sid: 1, reason: expect.stringContaining(reason) }]);
});

it("takes classes and suppressions from a folder's configuration files, and variables from the dialect", () => {
  const folder = scratch.path("set");
  mkdirSync(folder);
  const inbound = (sid) =>
    `alert udp $EXTERNAL_NET any -> $HOME_NET any (content:"x"; endswith; classtype:own; sid:${sid};)\n`;
  const files = {
    "a.rules": inbound(1) + inbound(2),
    "classification.config": "# Classes\r\nconfig classification: own,Our own, 1\r\n",
    "threshold.config": "suppress gen_id 1, sig_id 2\n",
    "sid-msg.map": "1 || a",
  };
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  const capture = scratch.write("a.pcap", pcap([datagram("x"), datagram("x", {}, { destination: "10.0.0.1" })]));
  const { stdout } = fyke(["scan", "-r", folder, "--format", "eve", capture]);
  expect(JSON.parse(stdout)).toMatchObject({
    dest_ip: "10.0.0.1",
    alert: { signature_id: 1, category: "Our own", severity: 1 },
  });
  expect(fyke(["check", folder]).stdout).toMatch(/^2 Suricata rules loaded, 0 skipped$/m);
});
