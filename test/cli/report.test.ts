import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { WORTH_THREADS } from "../../src/scan/worker-pool.js";
import { datagram } from "../detect/scan.js";
import { crowd, RULES } from "../scan/traffic.js";
import { pcap } from "../support/index.js";
import { fyke, MAIN, SAMPLE_CAPTURE, SAMPLE_RULES, scratchFolder } from "./run.js";

const scratch = scratchFolder();
const [report, summary] = ["report.html", "summary.json"].map(scratch.path);

it.each(["snort", "suricata"])("gives one report and one set of counts for any threads, with %s rules", (dialect) => {
  const ballast = Array(Math.ceil(WORTH_THREADS / 250_000)).fill(Buffer.alloc(250_000));
  const inputs = [
    "-r",
    scratch.write("crowd.rules", RULES[dialect]),
    scratch.write("crowd.pcap", pcap([...crowd(40), ...ballast])),
  ];
  const [one, three] = ["1", "3"].map((threads) => {
    const common = ["scan", "--dialect", dialect, "--threads", threads, ...inputs];
    const { stdout } = fyke([...common, "--report", report]);
    fyke([...common, "--profile", "--summary", summary]);
    const { profile } = JSON.parse(readFileSync(summary, "utf8"));
    const counts = Object.fromEntries(profile.map(({ sid, evaluations, matches }) => [sid, [evaluations, matches]]));
    return { stdout, counts, html: readFileSync(report, "utf8") };
  });
  expect(one.counts[4]).toEqual([40, 40]);
  expect(three).toEqual(one);
});

it("prints the same alerts with a report and a profile as without", () => {
  const plain = ["scan", "--format", "eve", "-r", SAMPLE_RULES, SAMPLE_CAPTURE];
  const { stdout, stderr } = fyke([...plain, "--report", report, "--profile"]);
  expect(stdout).toBe(fyke(plain).stdout);
  expect(stderr).toMatch(/ms +share +woken +in vain +rule +literal +message\n/);
  expect(stderr).toMatch(/ 1:1000007 +"uid=0\(root\)" +Shell output/);
});

it("finishes the report when the reader of the alerts goes away", async () => {
  const rules = scratch.write("all.rules", "alert udp any any -> any any (sid:1;)");
  const capture = scratch.write("many.pcap", pcap(Array(20_000).fill(datagram("x"))));
  const child = spawn(process.execPath, [MAIN, "scan", "-r", rules, "--report", report, capture]);
  child.stdout.once("data", () => child.stdout.destroy());
  expect(await once(child, "exit")).toEqual([0, null]);
  expect(readFileSync(report, "utf8")).toContain('id="block-39"');
});

it.each([
  [["--report", scratch.write("input.rules", "kept")], "would overwrite"],
  [["--report", summary, "--summary", summary], "would overwrite"],
  [["--report", scratch.path("no/folder.html")], "cannot write the report"],
])("refuses a path before it scans: case %#", (args, message) => {
  const { status, stdout, stderr } = fyke(["scan", "-r", SAMPLE_RULES, ...args, SAMPLE_CAPTURE]);
  expect([status, stdout, stderr]).toEqual([2, "", expect.stringContaining(message)]);
});
