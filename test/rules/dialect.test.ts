import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { loadRules } from "../../src/detect/index.js";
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
  [rule('content:"a"; http_uri;'), "snort"],
  [rule('content:"a",nocase;', "http"), "snort"],
  [rule('msg:"; http.uri;";'), "snort"],
])("takes %s for %s's", (text, dialect) => {
  expect(load(text)).toMatchObject({ dialect, loaded: 1 });
});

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
