import { expect, it } from "vitest";
import { loadRules } from "../../src/scan/index.js";
import { parseRules, ruleSetOf } from "../../src/scan/rule-set.js";
import { dns, pcap } from "../support/index.js";
import { datagram, exchange } from "./scan.js";

const CUT = "long messages whose fields are cut short after their first 15 alerts";

const twenty = (protocol, options) => ({
  name: "test.rules",
  text: Array.from(
    { length: 20 },
    (_, at) => `alert ${protocol} any any -> any any (${options} sid:${at + 1};)\n`,
  ).join(""),
});
const onUri = twenty("http", 'http.uri; content:"/";');
const get = (path) => `GET ${path} HTTP/1.1\r\nHost: example.org\r\n\r\n`;
const asTheCommands = (source, options) => ruleSetOf(parseRules([source], options), {});

async function scan(load, source, frames) {
  const details = [];
  const rules = load(source, { dialect: "suricata" });
  const { skipped } = await rules.scan(pcap(frames), (alert) => details.push(alert.details));
  return { details, skipped };
}

it("cuts the fields of each long message after its fifteenth alert, and counts the messages", async () => {
  const path = `/${"a".repeat(3000)}`;
  const { details, skipped } = await scan(asTheCommands, onUri, exchange(80, get(path) + get(path)));
  const message = [...Array(15).fill([path, undefined]), ...Array(5).fill([path.slice(0, 128), true])];
  expect(details.map(({ http }) => [http.url, http.truncated])).toEqual([...message, ...message]);
  expect(details[19].http).toMatchObject({ hostname: "example.org", http_method: "GET", length: 0 });
  expect(skipped).toEqual({ [CUT]: 2 });
});

it("cuts between characters, not inside one", async () => {
  const path = Buffer.from(`/${"😀".repeat(1500)}`).toString("latin1");
  const { details } = await scan(asTheCommands, onUri, exchange(80, get(path)));
  expect(details[19].http.url).toBe(`/${"😀".repeat(127)}`);
});

it("cuts long lists too", async () => {
  const names = Array.from({ length: 60 }, (_, at) => `host${at}.example.org`);
  const frames = [datagram(dns(names), { destinationPort: 53 })];
  const { details } = await scan(asTheCommands, twenty("dns", 'dns.query; content:"host";'), frames);
  expect([details[14].dns.queries.length, details[15].dns.queries.map(({ rrname }) => rrname)]).toEqual([
    60,
    names.slice(0, 2),
  ]);
});

it.each([
  ["a short message", asTheCommands, 1500],
  ["a long one for the library's callers", loadRules, 3000],
])("leaves %s whole", async (_, load, length) => {
  const path = `/${"a".repeat(length)}`;
  const { details, skipped } = await scan(load, onUri, exchange(80, get(path)));
  expect([details.map(({ http }) => http.url), skipped]).toEqual([Array(20).fill(path), {}]);
});

it("lists a hundred records of a DNS section and says so, unless details are kept whole", async () => {
  const frames = [datagram(dns(Array(101).fill("a.example")), { destinationPort: 53 })];
  const rule = { name: "test.rules", text: 'alert dns any any -> any any (dns.query; content:"a"; sid:1;)' };
  const [cut, whole] = [await scan(asTheCommands, rule, frames), await scan(loadRules, rule, frames)];
  expect([cut, whole].map(({ details: [{ dns }], skipped }) => [dns.queries.length, dns.truncated, skipped])).toEqual([
    [100, true, { "DNS messages with more records than their alerts list": 1 }],
    [101, undefined, {}],
  ]);
});
