import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createInterface } from "node:readline";
import { setTimeout } from "node:timers/promises";
import { describe, expect, it } from "vitest";
import { sampleCapture } from "../../scripts/sample-capture.js";
import { progressLine } from "../../src/cli/progress.js";
import { datagram } from "../detect/scan.js";
import { pcap } from "../support/index.js";
import { fyke, MAIN, SAMPLE_CAPTURE, SAMPLE_RULES, SAMPLE_SIDS, scratchFolder, sidsIn } from "./run.js";

const scratch = scratchFolder();
const scan = (...args) => fyke(["scan", "-r", SAMPLE_RULES, ...args]);
const sample = readFileSync(SAMPLE_CAPTURE);

it("prints the sample's alerts, and closes with a summary on standard error", () => {
  const { status, stdout, stderr } = scan(SAMPLE_CAPTURE);
  expect([status, sidsIn(stdout)]).toEqual([0, SAMPLE_SIDS]);
  expect(stderr).toMatch(/^(?:dialect: .*\n)?6 alerts from 7 rules on \d+ packets .* s\n$/);
});

it("ships the sample capture that its script makes", () => {
  expect(sampleCapture().equals(sample)).toBe(true);
});

it("reads standard input", () => {
  expect(sidsIn(fyke(["scan", "-r", SAMPLE_RULES, "-"], sample).stdout)).toEqual(SAMPLE_SIDS);
});

it("names each capture in its EVE alerts, and starts each afresh", () => {
  const copy = scratch.write("copy.pcap", sample);
  const events = scan("--format", "eve", SAMPLE_CAPTURE, copy).stdout.trim().split("\n").map(JSON.parse);
  expect(events.map(({ pcap_filename, alert }) => [pcap_filename, alert.signature_id])).toEqual(
    [SAMPLE_CAPTURE, copy].flatMap((file) => SAMPLE_SIDS.map((sid) => [file, sid])),
  );
});

it.each(["fast", "eve"])("prints %s alerts in UTF-8", (format) => {
  const rules = scratch.write("wide.rules", 'alert udp (msg:"é → 😀"; sid:1;)');
  const capture = scratch.write("é.pcap", pcap([datagram("x")]));
  const { stdout } = fyke(["scan", "--format", format, "-r", rules, capture]);
  expect([stdout.includes('"é → 😀"'), stdout.includes(capture)]).toEqual([true, format === "eve"]);
});

it("takes several rule files and variables", () => {
  const extra = scratch.write("extra.rules", "alert icmp $PINGER any -> any any (itype:8; sid:9;)");
  const { stdout } = scan("-r", extra, "--var", "PINGER=any", "--var", "HOME_NET=[172.16.0.0/12]", SAMPLE_CAPTURE);
  expect(sidsIn(stdout)).toEqual([1000001, 1000002, 1000004, 9, 1000007]);
});

it("exits 1 under --fail-on-alert only when there is an alert", () => {
  expect(scan("--fail-on-alert", SAMPLE_CAPTURE).status).toBe(1);
  expect(scan("--fail-on-alert", scratch.write("quiet.pcap", pcap([datagram("x")]))).status).toBe(0);
});

it("accounts for packets, alerts and what was skipped in --summary", () => {
  const rules = scratch.write("some.rules", "alert udp (sid:1;)\nalert udp (bogus; sid:2;)");
  const good = scratch.write("good.pcap", pcap([datagram("x")]));
  const odd = scratch.write("odd.pcap", pcap([datagram("x")], { linkType: 147 }));
  const { stderr } = fyke(["scan", "-r", rules, "--summary", scratch.path("summary.json"), good, odd]);
  const summary = JSON.parse(readFileSync(scratch.path("summary.json"), "utf8"));
  expect(summary).toMatchObject({ alerts: 1, captures: [good, odd].map((file) => ({ file, packets: 1, bytes: 43 })) });
  expect(Object.entries(summary.skipped)).toEqual([
    ["rules that did not load", 1],
    [expect.stringContaining("link type 147"), 1],
  ]);
  expect(stderr).toMatch(/some.rules:2: sid 2 skipped: unknown keyword.*skipped: 1 .*link type 147/s);
});

it("gives the alerts so far and a warning for a capture that is cut off", () => {
  const { status, stdout, stderr } = scan(scratch.write("cut.pcap", sample.subarray(0, -5)));
  expect([status, sidsIn(stdout)]).toEqual([0, SAMPLE_SIDS.slice(0, -1)]);
  expect(stderr).toContain("cut.pcap: warning:");
});

it("scans the other captures when one is not a capture, and exits 2", () => {
  const { status, stdout, stderr } = scan(scratch.write("notes.txt", "Just some text, long enough."), SAMPLE_CAPTURE);
  expect([status, sidsIn(stdout)]).toEqual([2, SAMPLE_SIDS]);
  expect(stderr).toMatch(/^fyke: .*notes.txt: /m);
});

describe("one line and exit 2", () => {
  const own = scratch.write("own.pcap", sample);
  it.each([
    ["a missing capture", ["-r", SAMPLE_RULES, "no\x1bsuch.pcap"], "cannot read no\\x1bsuch.pcap: no such file"],
    ["missing rules", ["-r", "none.rules", own], "cannot read rules from none.rules: no such file"],
    ["swapped arguments", ["-r", own, SAMPLE_RULES], "is a capture, not a rule file"],
    ["empty rules", ["-r", scratch.write("empty.rules", "# none"), own], "no rules in"],
    ["no loadable rule", ["-r", scratch.write("bad.rules", "alert udp (x;)"), own], "no rule could be loaded"],
    ["no rules option", [own], "--rules"],
    ["an unknown format", ["-r", SAMPLE_RULES, "--format", "xml", own], "fast, eve"],
    ["a variable without a value", ["-r", SAMPLE_RULES, "--var", "HOME_NET", own], "NAME=VALUE"],
    ["a summary over an input", ["-r", SAMPLE_RULES, "--summary", own, own], "would overwrite"],
    ["a summary over a capture", ["-r", SAMPLE_RULES, "--summary", own, SAMPLE_CAPTURE], "would overwrite"],
    ["a summary in no folder", ["-r", SAMPLE_RULES, "--summary", scratch.path("no/s.json"), own], "cannot write"],
  ])("for %s", (_, args, message) => {
    const { status, stdout, stderr } = fyke(["scan", ...args]);
    expect([status, stdout]).toEqual([2, ""]);
    expect(stderr).toMatch(/^fyke: .+\n$/);
    expect(stderr).toContain(message);
  });
});

it("ends quietly when its reader goes away", async () => {
  const many = scratch.write("many.pcap", pcap(Array(20000).fill(datagram("x"))));
  const child = spawn(process.execPath, [MAIN, "scan", "-r", scratch.write("all.rules", "alert udp (sid:1;)"), many]);
  const complaints = child.stderr.toArray();
  child.stdout.once("data", () => child.stdout.destroy());
  expect(await once(child, "close")).toEqual([0, null]);
  expect((await complaints).join("")).toMatch(/^(?:dialect: .*\n)?$/);
});

it("gives a slow reader every alert as it was written", async () => {
  const ports = Array.from({ length: 20000 }, (_, at) => at + 1);
  const many = scratch.write("ports.pcap", pcap(ports.map((destinationPort) => datagram("x", { destinationPort }))));
  const rules = scratch.write("all.rules", "alert udp (sid:1;)");
  const child = spawn(process.execPath, [MAIN, "scan", "--format", "eve", "-r", rules, many]);
  const lines = [];
  await once(child.stdout, "readable");
  await setTimeout(200);
  for await (const line of createInterface(child.stdout)) lines.push(line);
  expect(lines.map((line) => JSON.parse(line).dest_port)).toEqual(ports);
});

it("shows examples in its help", () => {
  expect(fyke(["scan", "--help"])).toMatchObject({ status: 0, stdout: expect.stringContaining("fyke scan -r ") });
});

it("draws a bar for files, and only figures for a stream", () => {
  const progress = { bytesRead: 5e6, totalBytes: 20e6, seconds: 2, alerts: 1234 };
  expect(progressLine(progress)).toBe("[######..................] 25%  5.0 MB  2.5 MB/s  1,234 alerts");
  expect(progressLine({ ...progress, totalBytes: undefined })).toBe("5.0 MB  2.5 MB/s  1,234 alerts");
});
