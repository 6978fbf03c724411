import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { Merger } from "../../src/scan/merge.js";
import { parseRules } from "../../src/scan/rule-set.js";
import { Rulebook } from "../../src/scan/rulebook.js";
import { Shard } from "../../src/scan/shard.js";
import { noServer, run, startServer, startWorker } from "../cluster/support.js";
import { datagram } from "../detect/scan.js";
import { startSensor } from "../sensor/running.js";
import { pcap } from "../support/index.js";
import { fyke, overviewOf, scratchFolder } from "./run.js";

const scratch = scratchFolder();
const [summary, report] = ["summary.json", "report.html"].map(scratch.path);
const RULE = "alert udp any any -> $HOME_NET any (sid:1;)";
const options = ["-r", scratch.write("home.rules", RULE), "--var", "HOME_NET=10.0.0.0/8"];

const abroad = Array.from({ length: 100 }, (_, host) => datagram("x", {}, { source: `192.0.2.${host}` }));
const fromHome = datagram("x", {}, { source: "10.0.0.1" });
const [away, home] = Object.entries({ away: abroad, home: [...abroad, fromHome] }).map(([name, frames]) =>
  scratch.write(`${name}.pcap`, pcap(frames)),
);

function finding(rule, frames, count) {
  const loaded = parseRules([{ name: "test.rules", text: rule }], { variables: { HOME_NET: "10.0.0.0/8" } });
  const rulebook = new Rulebook(loaded);
  const inThread = Rulebook.unpack(rulebook.pack());
  const merger = new Merger(count, () => {});
  for (let index = 0; index < count; index++) {
    const shard = new Shard(inThread, { index, count });
    for (const batch of [shard.write(pcap(frames)), shard.end()]) merger.add(index, batch, rulebook);
  }
  return merger.summary().untouchedHomeNet;
}

it.each([
  ["no flow touches it", RULE, abroad, "10.0.0.0/8"],
  ["a rule needs it through another variable", RULE.replace("HOME_NET", "HTTP_SERVERS"), abroad, "10.0.0.0/8"],
  ["one flow touches it", RULE, [...abroad, fromHome], undefined],
  ["there are no flows", RULE, [], undefined],
  ["no rule needs it", RULE.replace("$HOME_NET", "!$HOME_NET"), abroad, undefined],
])("judges HOME_NET alike on any number of shards when %s", (_, rule, frames, expected) => {
  expect([1, 2, 16].map((count) => finding(rule, frames, count))).toEqual(Array(3).fill(expected));
});

it("names the captures that do not touch it, once, and in the summary and the report too", () => {
  const { status, stderr } = fyke(["scan", ...options, "--summary", summary, "--report", report, home, away, away]);
  expect([status, stderr.match(/no flow in .* touches \$HOME_NET \S+/g)]).toEqual([
    0,
    [`no flow in ${away} or 1 other capture touches $HOME_NET (10.0.0.0/8),`],
  ]);
  const account = { warnings: [{ code: "home-net-untouched", files: [away, away] }] };
  expect([JSON.parse(readFileSync(summary, "utf8")), overviewOf(report)]).toMatchObject([account, account]);
});

it.skipIf(noServer)("warns over NATS", async () => {
  const { url } = await startServer();
  await startWorker(url);
  expect((await run("scan", "--nats", url, ...options, home, away)).stderr).toContain(`no flow in ${away} touches`);
});

it("warns while a sensor runs", async () => {
  const sensor = startSensor([...options, "--threads", "2", "-"]);
  sensor.send(abroad);
  expect(await sensor.said(/no flow in (.*) touches/)).toContain("standard input");
});
