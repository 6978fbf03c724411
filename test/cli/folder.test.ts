import { mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { basename } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, it } from "vitest";
import { LONG_STREAM } from "../../src/scan/scan.js";
import { noServer, run, startServer, startWorker } from "../cluster/support.js";
import { datagram } from "../detect/scan.js";
import { Conversation, pcap, pcapng, START_TIME } from "../support/index.js";
import { fyke, overviewOf, scratchFolder } from "./run.js";

const scratch = scratchFolder();
const [summary, report] = ["summary.json", "report.html"].map(scratch.path);
const rules = scratch.write(
  "folder.rules",
  `alert tcp any any -> any any (content:"ask"; flowbits:set,asked; sid:1;)
   alert tcp any any -> any any (content:"answer"; flowbits:isset,asked; sid:2;)
   alert udp any any -> any any (content:"ping"; threshold:type threshold, track by_src, count 3, seconds 60; sid:3;)`,
);
const at = (second, frames) => frames.map((frame) => ({ frame, time: START_TIME + second }));
const readSummary = () => JSON.parse(readFileSync(summary, "utf8"));
const options = ["scan", "--format", "eve", "-r", rules, "--summary", summary];

function folder(name, files) {
  mkdirSync(scratch.path(name));
  for (const [file, data] of Object.entries(files)) scratch.write(`${name}/${file}`, data);
  return scratch.path(name);
}

const { frames } = new Conversation().open().send("ask").reply("answer").close();
const ping = datagram("ping");
/** A ring of three files that has come round to its first name again. */
const RING = {
  "x.pcap1": pcap(at(0, [ping, ...frames.slice(0, 5)])),
  "x.pcap10": gzipSync(pcapng(at(1, [ping, ...frames.slice(5)]))),
  "x.pcap": pcap(at(2, [ping])),
  "notes.txt": "Captured at the gateway.",
};
const ALERTS = [
  [1, "x.pcap1", 5],
  [2, "x.pcap10", 2],
  [3, "x.pcap", 1],
];
const ring = folder("ring", RING);
const COUNTS = {
  captures: [
    { file: `${ring}/x.pcap1`, packets: 6, alerts: 1 },
    { file: `${ring}/x.pcap10`, packets: 6, alerts: 1 },
    { file: `${ring}/x.pcap`, packets: 1, bytes: ping.length, alerts: 1 },
  ],
  passedOver: [{ file: `${ring}/notes.txt`, reason: expect.stringContaining("text file") }],
  flows: 2,
};

const alertsIn = (stdout) =>
  stdout
    .trim()
    .split("\n")
    .map(JSON.parse)
    .map(({ alert, pcap_filename, pcap_cnt }) => [alert.signature_id, basename(pcap_filename), pcap_cnt]);

it("carries flows and thresholds across a folder's files, and names the file and packet of each alert", () => {
  const { status, stdout, stderr } = fyke([...options, "--report", report, ring]);
  expect([status, alertsIn(stdout)]).toEqual([0, ALERTS]);
  expect(stderr).toContain(`${ring}/notes.txt: warning: not scanned`);
  expect([readSummary(), overviewOf(report)]).toMatchObject([COUNTS, COUNTS]);
  expect(readSummary().losses).toMatchObject([{ code: "passedOver", count: 1 }]);
  expect(overviewOf(report).columns.packet).toEqual([5, 2, 1]);
});

it("gives the same on threads", () => {
  const ballast = pcap(at(0.5, Array(Math.ceil(LONG_STREAM / 250_000) + 9).fill(Buffer.alloc(250_000))));
  const { stdout } = fyke([...options, "--threads", "3", folder("large", { ...RING, "x.pcap2": ballast })]);
  expect(alertsIn(stdout)).toEqual(ALERTS);
});

it.skipIf(noServer)("gives the same over NATS", async () => {
  const { url } = await startServer();
  await startWorker(url);
  const { status, stdout } = await run(...options, "--nats", url, ring);
  expect([status, alertsIn(stdout), readSummary()]).toMatchObject([0, ALERTS, COUNTS]);
});

it("goes on after a file that is cut off, and fails for one that it cannot open", () => {
  const damaged = folder("damaged", { ...RING, "x.pcap1": RING["x.pcap1"].subarray(0, -5) });
  symlinkSync("gone", `${damaged}/x.pcap2`);
  const { status, stdout, stderr } = fyke([...options, damaged]);
  expect([status, alertsIn(stdout)]).toEqual([2, ALERTS]);
  expect(stderr).toMatch(/x.pcap2: no such file.*x.pcap1: warning: reading stopped after packet 5/s);
  expect(readSummary().failed).toMatchObject([{ file: `${damaged}/x.pcap2` }]);
});

it.each([
  ["a folder with no capture", [folder("none", { "notes.txt": "Nothing yet." })], "no capture in it"],
  ["a summary over one of its captures", ["--summary", `${ring}/x.pcap10`, ring], "would overwrite"],
])("refuses %s", (_, args, message) => {
  expect(fyke(["scan", "-r", rules, ...args])).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
});

it("reads a file once, though a link gives it a second name", () => {
  const linked = folder("linked", RING);
  symlinkSync("x.pcap", `${linked}/youngest.pcap`);
  const { stdout, stderr } = fyke([...options, linked]);
  expect([alertsIn(stdout), readSummary().captures.length]).toEqual([ALERTS, 3]);
  expect(stderr).toContain("youngest.pcap: warning: not scanned: the same file as");
});
