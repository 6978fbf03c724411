/** The alerts are those that Suricata 7.0 gives for the same options and queries. */
import { createHash } from "node:crypto";
import { expect, it } from "vitest";
import { loadRules } from "../../src/scan/index.js";
import { fyke, sidsIn } from "../cli/run.js";
import { datagram } from "../detect/scan.js";
import { rule } from "../detect/suricata/scan.js";
import { pcap } from "../support/index.js";
import { dns } from "../support/messages.js";
import { folders, loadPaths } from "./folders.js";

const folderOf = folders();
const NAME = "eel.example";
const base64 = (text: string) => Buffer.from(text).toString("base64");
const hash = (kind: string) => createHash(kind).update(NAME).digest("hex");
const query = (name, sourcePort, addresses = {}) =>
  datagram(dns([name]), { sourcePort, destinationPort: 53 }, addresses);
const CAPTURE = pcap([
  query(NAME, 1001),
  query(NAME.toUpperCase(), 1002, { source: "10.0.0.1" }),
  query(`an.${NAME}`, 1003, { source: "2001:db8::1", destination: "2001:db8::2" }),
]);

it.each([
  ["dns.query; dataset:isset,s,type string,load l;", base64(NAME), [1]],
  ["dns.query; dataset:isnotset,s,type string,load l;", base64(NAME), [2, 3]],
  ["dns.query; to_lowercase; dataset:isset,s,type string,load l;", base64(NAME), [1, 2]],
  ['dns.query; content:"eel"; dataset:isset,s,type string,load l; content:".ex"; within:3;', base64(NAME), [1]],
  ["dns.query; dataset:isset, s, load l, type string, memcap 10mb, hashsize 1024;", `${base64(NAME)},200`, [1]],
  ["dns.query; to_md5; dataset:isset,s,type md5,load l;", hash("md5"), [1]],
  ["dns.query; to_sha256; dataset:isset,s,type sha256,load l;", hash("sha256").toUpperCase(), [1]],
  ["dns.query; dataset:isnotset,s,type md5,load l;", hash("md5"), [1, 2, 3]],
  ["ip.src; dataset:isset,s,type ipv4,load l;", "10.0.0.1", [2]],
  ["ip.src; dataset:isnotset,s,type ipv4,load l;", "10.0.0.1", [1, 3]],
  ["ip.src; dataset:isset,s,type ipv6,load l;", "::ffff:10.0.0.1", [2]],
  ["ip.dst; dataset:isset,s,type ip,load l;", "198.51.100.2\n2001:db8::2", [1, 2, 3]],
])("%s with %j", async (options, list, packets) => {
  const rules = loadRules(folderOf({ "a.rules": rule(options.startsWith("ip") ? "ip" : "dns", options), l: list })());
  const alerts = [];
  await rules.scan(CAPTURE, ({ packet }) => alerts.push(packet));
  expect([rules.skipped, alerts]).toEqual([[], packets]);
});

const LOADS = rule("dns", "dns.query; dataset:isset,names,type string,load l;");

it.each([
  ["CRLF, a byte-order mark, comments and blank lines", `\ufeff# Names\r\n\r\n  ${base64(NAME)} \r\nYQ==`],
  ["UTF-16", Buffer.from(`\ufeff${base64(NAME)}\rYQ==\r`, "utf16le")],
])("reads a list with %s", (_, list) => {
  const [{ inspections }] = loadPaths(folderOf({ "a.rules": LOADS, l: list })()).rules;
  expect(inspections[0].steps[0].dataset.entries).toEqual(new Set([NAME, "a"]));
});

it("shares a set by its name with rules in other files, and with other threads", () => {
  const at = folderOf({
    "a.rules": rule("dns", "dns.query; dataset:isnotset,NAMES;", 2),
    "sub/b.rules": LOADS,
    "sub/l": base64(NAME),
  });
  const { stdout } = fyke(["sensor", "-r", at(), "--threads", "3", "-"], CAPTURE);
  expect(sidsIn(stdout)).toEqual([1, 2, 2]);
});

it.each([
  ["dataset:isset,other,type string,load missing;", "unreadable", 'cannot find "missing"'],
  [
    "dataset:isset,other,type string,load plain;",
    "invalid",
    'plain:2: expected a string in base64, found "eel.example"',
  ],
  ["dataset:isset,other,type md5,load l;", "invalid", "32 hex digits"],
  ["dataset:isset,other,load l;", "invalid", "needs a type"],
  ["dataset:isset,other,type string;", "unsupported", "no rule loads"],
  ["dataset:isset,names,type md5;", "invalid", "the type string"],
  ["dataset:isset,names,type string,load plain;", "invalid", "another rule loads"],
  ["dataset:set,other,type string,state new;", "unsupported", '"set" is not supported'],
])("skips %s", (options, code, reason) => {
  const at = folderOf({
    "a.rules": LOADS + rule("dns", `dns.query; ${options}`, 2),
    l: "YQ==",
    plain: `YQ==\n${NAME}`,
  });
  expect(loadPaths(at())).toMatchObject({ sids: [1], skipped: [{ code, reason: expect.stringContaining(reason) }] });
});

it("warns where a skipped rule would have changed the set", () => {
  const at = folderOf({ "a.rules": LOADS + rule("dns", "dns.query; dataset:set,names;", 2), l: "" });
  expect(loadPaths(at()).warnings).toMatchObject([{ sid: 1, reason: expect.stringContaining("holds only") }]);
});

it("warns of an empty list", () => {
  const { warnings } = loadPaths(folderOf({ "a.rules": LOADS, l: "# None yet\n" })());
  expect(warnings).toMatchObject([{ sid: 1, reason: expect.stringContaining("has no entries") }]);
});

it("opens no list for rules that are given as text", () => {
  const at = folderOf({ l: "YQ==" });
  expect(loadPaths({ name: at("a.rules"), text: LOADS })).toMatchObject({ sids: [], codes: ["unsupported"] });
});
