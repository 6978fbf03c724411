import { execFileSync, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { describe, expect, it } from "vitest";
import { PART_BYTES } from "../../src/cluster/parts.js";
import { gate, noServer, start, startServer, startWorker } from "../cluster/support.js";
import { datagram } from "../detect/scan.js";
import { pcap } from "../support/index.js";
import { MAIN, overviewOf, SAMPLE_CAPTURE, scratchFolder, sidsIn } from "./run.js";

const scratch = scratchFolder();
const [summary, report, out] = ["summary.json", "report.html", "out"].map(scratch.path);
const rules = scratch.write("all.rules", "alert udp any any -> any any (sid:1;)");
const packets = (count) => pcap(Array(count).fill(datagram("x")));
const readSummary = () => JSON.parse(readFileSync(summary, "utf8"));

/** Standard output is a file, and no file may grow past `blocks` of 512 bytes. */
const onFullDisk = (blocks, ...args) =>
  spawnSync("sh", ["-c", `ulimit -f ${blocks}; exec "$@" > ${out}`, "sh", process.execPath, MAIN, ...args], {
    encoding: "utf8",
  });

/** A scan of three packets so far, which waits for more. */
async function waitingScan(...args) {
  const scan = start("scan", "-r", rules, ...args, "-", SAMPLE_CAPTURE);
  scan.child.stdin.write(packets(3));
  while (sidsIn(scan.output.stdout).length < 3) await once(scan.child.stdout, "data");
  return scan;
}

describe.skipIf(process.platform === "win32")("a disk that fills up", () => {
  const capture = scratch.write("some.pcap", packets(300));

  it.each([
    ["grep", "-p", scratch.write("x.txt", "x"), capture],
    ["check", scratch.write("bad.rules", `alert udp (sid:1;)\n${"alert udp (bogus;)\n".repeat(20)}`)],
    ["scan", "--help"],
  ])("fails %s, though a part of its one write succeeds", (...args) => {
    expect(onFullDisk(1, ...args)).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/^(?:dialect: .*\n)?fyke: cannot write to standard output: file too large\n$/),
    });
  });

  it("fails a scan whatever it found, and its summary says so", () => {
    expect(onFullDisk(8, "scan", "-r", rules, "--fail-on-alert", "--summary", summary, capture).status).toBe(2);
    expect(readSummary()).toMatchObject({ cutShort: { code: "write-error" }, captures: [{ packets: 300 }] });
  });

  it("fails a scan whose report does not fit", () => {
    expect(onFullDisk(8, "scan", "-r", rules, "--report", report, capture)).toMatchObject({
      status: 2,
      stderr: expect.stringContaining("cannot write the report"),
    });
  });
});

describe.skipIf(process.platform === "win32")("a signal", () => {
  it.each(["SIGINT", "SIGTERM", "SIGHUP"])("%s leaves the summary and the report of what was done", async (signal) => {
    const { status, stderr } = await (await waitingScan("--summary", summary, "--report", report)).kill(signal);
    expect([status, stderr]).toEqual([signal, expect.stringMatching(/cut short: .*SIG.*\n3 alerts .* on 3 packets/)]);
    const account = {
      cutShort: { code: "signal", unscanned: [SAMPLE_CAPTURE] },
      captures: [{ file: "-", packets: 3 }],
      alerts: 3,
    };
    expect([readSummary(), overviewOf(report)]).toMatchObject([account, account]);
  });

  it("that cannot be caught leaves files that say so", async () => {
    await (await waitingScan("--summary", summary, "--report", report)).kill("SIGKILL");
    expect([readSummary().cutShort.code, overviewOf(report).cutShort.code]).toEqual(["unfinished", "unfinished"]);
  });

  it("stops a scan that waits for its reader", async () => {
    const capture = scratch.write("many.pcap", packets(40_000));
    const child = spawn(process.execPath, [MAIN, "scan", "-r", rules, "--summary", summary, capture]);
    await once(child.stdout, "readable");
    child.kill("SIGTERM");
    await expect.poll(() => readSummary().cutShort.code, { timeout: 60_000 }).toBe("signal");
    const printed = sidsIn((await child.stdout.toArray()).join("")).length;
    expect(readSummary()).toMatchObject({ alerts: printed, captures: [{ packets: printed }] });
    expect(printed).toBeLessThan(40_000);
  });

  it("SIGUSR1 opens no debugger, and stops nothing", async () => {
    const scan = await waitingScan();
    scan.child.kill("SIGUSR1");
    scan.child.stdin.end();
    expect(await scan.ended).toMatchObject({ status: 0, stderr: expect.not.stringMatching(/debugger|inspector/i) });
  });
});

it("stops with a summary when the reader of the alerts goes away, though the input has no end", async () => {
  const scan = await waitingScan("--summary", summary);
  scan.child.stdout.destroy();
  scan.child.stdin.write(packets(1).subarray(24));
  expect(await scan.ended).toMatchObject({ status: 0, stderr: expect.stringContaining("cut short") });
  expect(readSummary()).toMatchObject({ cutShort: { code: "closed-pipe" }, alerts: 4, captures: [{ packets: 4 }] });
});

it("has a sensor do the same", async () => {
  const sensor = start("sensor", "-r", rules, "--threads", "1", "--summary", summary, "-");
  sensor.child.stdout.destroy();
  sensor.child.stdin.write(packets(2));
  expect((await sensor.ended).status).toBe(0);
  expect(readSummary()).toMatchObject({ cutShort: { code: "closed-pipe" }, alerts: 2, captures: [{ packets: 2 }] });
});

it.skipIf(noServer)("counts what the workers have reported of a scan over NATS that is interrupted", async () => {
  const server = await startServer();
  const held = await gate(server, "PUB fyke.result", 2);
  await startWorker(held.url);
  const ballast = Array(Math.ceil(PART_BYTES / 250_000)).fill(Buffer.alloc(250_000));
  const capture = scratch.write("long.pcap", pcap([...Array(3000).fill(datagram("x")), ...ballast]));
  const scan = start("scan", "--nats", server.url, "-r", rules, "--summary", summary, capture);
  await once(scan.child.stdout, "data");
  expect((await scan.kill("SIGTERM")).status).toBe("SIGTERM");
  const { cutShort, alerts, captures } = readSummary();
  expect([cutShort.code, alerts, captures[0].alerts]).toEqual(["signal", 3000, 3000]);
  expect(captures[0].packets).toBeGreaterThanOrEqual(3000);
  expect(captures[0].packets).toBeLessThan(3000 + ballast.length);
});

describe.skipIf(process.platform !== "linux")("a summary that can be written only once", () => {
  const capture = scratch.write("two.pcap", packets(2));

  it("follows the alerts in the file of standard output", () => {
    expect(onFullDisk(99, "scan", "-r", rules, "--summary", "/dev/stdout", capture).status).toBe(0);
    const [first, second, ...rest] = readFileSync(out, "utf8").split("\n");
    expect([sidsIn(first + second), JSON.parse(rest.join("")).alerts]).toEqual([[1, 1], 2]);
  });

  it("reaches the reader of a named pipe", async () => {
    const pipe = scratch.path("pipe");
    execFileSync("mkfifo", [pipe]);
    const scan = start("scan", "-r", rules, "--summary", pipe, capture);
    expect([JSON.parse(await readFile(pipe, "utf8")).alerts, (await scan.ended).status]).toEqual([2, 0]);
  });
});
