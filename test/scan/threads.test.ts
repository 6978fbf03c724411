/** Runs the built package, since a worker thread cannot load TypeScript. */
import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { CaptureError, loadRules } from "../../dist/scan/index.js";
import { LONG_STREAM } from "../../dist/scan/scan.js";
import { inChunks } from "../capture/observe.js";
import { fyke, scratchFolder } from "../cli/run.js";
import { pcap } from "../support/index.js";
import { crowd, RULES } from "./traffic.js";

/** Frames that carry no IP make it large, with alerts before and after the point where a stream gets its threads. */
const ballast = Buffer.alloc(Math.ceil((1.25 * LONG_STREAM) / 250));
const frames = crowd(100);
const large = pcap(
  frames.flatMap((entry, index) => (index % Math.floor(frames.length / 250) ? [entry] : [entry, ballast])),
);
const zipped = gzipSync(large, { level: 1 });
const small = pcap(frames);

const { write } = scratchFolder();
const load = () => loadRules({ name: "test.rules", text: RULES.suricata }, { dialect: "suricata" });

async function scan(source, threads: number, rules = load()) {
  const alerts = [];
  const summary = await rules.scan(source, (alert) => alerts.push(alert), { threads });
  return { alerts, summary };
}

/** How many threads a scan starts. */
async function workersOf(action) {
  let workers = 0;
  const count = () => workers++;
  process.on("worker", count);
  await action().finally(() => process.off("worker", count));
  return workers;
}

describe("threads", () => {
  test.each([
    ["a stream", () => inChunks(large, 100_000)],
    ["gzip", () => zipped],
    ["a stream that is cut off", () => inChunks(large.subarray(0, -10), 1 << 21)],
    ["gzip that is cut off", () => zipped.subarray(0, -1000)],
  ])("give the alerts and summary of one thread for %s", async (_, source) => {
    const expected = await scan(source(), 1);
    expect(expected.alerts.length).toBeGreaterThan(300);
    expect(await workersOf(async () => expect(await scan(source(), 3)).toEqual(expected))).toBe(2);
  });

  test("are started once small captures have added up, and are kept for the scans that follow", async () => {
    const rules = load();
    const expected = await scan(small, 1);
    expect(await workersOf(() => scan(inChunks(small, 1000), 2, rules))).toBe(0);
    const started = [];
    while (started.length < 4) started.push(await workersOf(() => scan(large, 2, rules)));
    expect(started).toEqual([0, 0, 0, 1]);
    expect(await workersOf(async () => expect(await scan(small, 2, rules)).toEqual(expected))).toBe(0);
    await expect(scan(Buffer.from("not a capture"), 2, rules)).rejects.toThrow(CaptureError);
  });

  test("read a file for themselves, and stop where one thread does if it is cut off or damaged", async () => {
    const rules = load();
    await scan(zipped, 2, rules);
    const damaged = Buffer.concat([small, Buffer.alloc(3 << 20, 0xff)]);
    for (const [name, bytes] of Object.entries({ small, cut: large.subarray(0, 3_000_001), damaged })) {
      const expected = await scan(bytes, 1, rules);
      expect(expected.summary.warnings).toHaveLength(name === "small" ? 0 : 1);
      expect(await scan(write(`${name}.pcap`, bytes), 2, rules)).toEqual(expected);
    }
  });

  test("pass on what the caller throws", async () => {
    const total = (await scan(small, 1)).alerts.length;
    let alerts = 0;
    const refuse = () => {
      if (++alerts === total) throw new Error("no more");
    };
    await expect(load().scan(zipped, refuse, { threads: 2 })).rejects.toThrow("no more");
  });

  test.each([0, 1.5, Number.NaN])("cannot number %d", (threads) =>
    expect(scan(small, threads)).rejects.toThrow("threads must be a whole number"),
  );
});

describe("fyke scan --threads", () => {
  const rules = write("test.rules", RULES.snort);

  test("prints the same for a gzip file and for standard input", () => {
    const file = write("large.pcap.gz", zipped);
    const one = fyke(["scan", "--threads", "1", "-r", rules, file]);
    expect(one.stdout).toContain("[1:6:0]");
    expect(fyke(["scan", "--threads", "2", "-r", rules, file])).toMatchObject({ status: 0, stdout: one.stdout });
    expect(fyke(["scan", "--threads", "2", "-r", rules, "-"], large)).toMatchObject({ status: 0, stdout: one.stdout });
  });

  test("refuses what is no count", () => {
    const { status, stderr } = fyke(["scan", "--threads", "0", "-r", rules, "-"]);
    expect([status, stderr]).toEqual([2, expect.stringContaining("Expected a whole number, 1 or more")]);
  });
});
