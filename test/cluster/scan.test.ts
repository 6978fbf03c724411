import { Hash } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { MAIN, SAMPLE_CAPTURE, SAMPLE_RULES } from "../cli/run.js";
import { large, largeBytes, scan, scratch, small, snortRules, suricataRules } from "./captures.js";
import { eventually, gate, inspect, launch, noServer, startServer, startWorker } from "./support.js";

async function cluster(workerCount: number, settings?: string) {
  const server = await startServer(settings);
  const workers = await Promise.all(Array.from({ length: workerCount }, () => startWorker(server.url)));
  const logs = () => workers.map(({ output }) => output.stderr).join("");
  /** Resolves to the outcome that both scans have. */
  const compare = async (args: string[], input?: Uint8Array) => {
    const [local, remote] = await Promise.all(
      [args, ["--nats", server.url, ...args]].map((all) => scan(all, input).outcome),
    );
    expect(remote).toEqual(local);
    return local;
  };
  return { server, workers, logs, compare, ...(await inspect(server)) };
}

describe.skipIf(noServer)("fyke scan --nats", () => {
  test("gives the alerts, warnings, summary and status of a local scan, for good and bad captures", async () => {
    const { compare, contents } = await cluster(2);
    const captures = [
      small,
      scratch.write("text.pcap", "this is no capture"),
      SAMPLE_CAPTURE,
      scratch.write("empty.pcap", ""),
      scratch.write("cut.pcap", largeBytes.subarray(0, 9_000_001)),
      scratch.write("cut.pcap.gz", gzipSync(largeBytes, { level: 1 }).subarray(0, -1000)),
      "-",
      small,
    ];
    const rules = ["-r", snortRules, "-r", SAMPLE_RULES, "-r", scratch.write("bad.rules", "alert nonsense")];
    const { status, summary } = await compare([...rules, "--format", "eve", ...captures], largeBytes);
    expect(status).toBe(2);
    expect(JSON.parse(summary)).toMatchObject({
      captures: { length: 6 },
      failed: { length: 2 },
      rules: { skipped: 1 },
    });
    await eventually(contents).toEqual({ FYKE_TASKS: 0 });
  });

  test("carries the dialect, the variables and --fail-on-alert", async () => {
    const { compare } = await cluster(1);
    const rules = scratch.write("home.rules", 'alert udp $HOME_NET any -> any any (content:"probe"; sid:1;)');
    const options = ["--dialect", "suricata", "--var", "HOME_NET=10.0.0.0/30", "--fail-on-alert"];
    const { status, stdout } = await compare(["-r", rules, ...options, small]);
    expect([status, stdout.trim().split("\n").length]).toEqual([1, 4]);
  });

  test("splits a large capture by flow, with thresholds and shared bits counted across the shards", async () => {
    const { compare, logs } = await cluster(2);
    expect((await compare(["-r", suricataRules, "--threads", "3", large])).stdout).toContain("[1:6:0]");
    await eventually(() => logs().match(/\(shard \d of 3\): done/g)).toHaveLength(3);
  });

  test("splits it among the workers that are there, unless there is a capture for each", async () => {
    const { compare, logs } = await cluster(2);
    // A loaded machine can make a worker miss the roll call.
    await eventually(() => compare(["-r", snortRules, large]).then(logs)).toContain("(shard 2 of 2)");
    const before = logs().match(/ of 2\): started/g).length;
    await compare(["-r", snortRules, large, large]);
    expect(logs().match(/ of 2\): started/g)).toHaveLength(before);
  });

  test("keeps two scans apart, and compiles each rule set once", async () => {
    const { compare, logs } = await cluster(1);
    const [one, other] = await Promise.all([
      compare(["-r", snortRules, small, large, small]),
      compare(["-r", suricataRules, large, small, small]),
    ]);
    expect(one.stdout).not.toBe(other.stdout);
    await compare(["-r", snortRules, small]);
    expect(logs().match(/compiled/g)).toHaveLength(2);
  });

  test("gathers the evidence of --report and the counts of --profile", async () => {
    const { server } = await cluster(2);
    async function probed(name: string, ...options: string[]) {
      const report = scratch.path(name);
      const { summary } = await scan([
        ...options,
        "-r",
        snortRules,
        "--report",
        report,
        "--profile",
        "--threads",
        "2",
        large,
      ]).outcome;
      const costs = JSON.parse(summary).profile.map(({ sid, evaluations, matches }) => [sid, evaluations, matches]);
      return { costs: costs.sort(), blocks: readFileSync(report, "utf8").match(/id="block-\d+">[^<]+/g) };
    }
    const [local, remote] = await Promise.all([probed("local.html"), probed("remote.html", "--nats", server.url)]);
    expect([local.costs.length, local.blocks.length > 0]).toEqual([7, true]);
    expect(remote).toEqual(local);
  });

  test("passes results that are larger than the server's messages", async () => {
    const { compare } = await cluster(1, "max_payload: 32KB");
    expect((await compare(["-r", snortRules, large, small])).stdout.length).toBeGreaterThan(500_000);
  });

  test("says so when the server has no room for a capture", async () => {
    const { server, contents } = await cluster(1, "jetstream { max_file: 4MB }");
    const { status, stderr } = await scan(["--nats", server.url, "-r", snortRules, large]).outcome;
    expect([status, stderr]).toEqual([2, expect.stringMatching(/^fyke: the NATS server .* refused: .*resources/m)]);
    expect(await contents()).toEqual({ FYKE_TASKS: 0 });
  });

  test("loads the NATS client only under --nats", async () => {
    const loaded = scratch.path("loaded");
    const watch = scratch.write(
      "watch.cjs",
      `process.on("exit", () => {
        if (Object.keys(require.cache).some((path) => path.includes("@nats-io"))) require("fs").writeFileSync(${JSON.stringify(loaded)}, "");
      });`,
    );
    const watched = (...args) =>
      launch(process.execPath, ["-r", watch, MAIN, "scan", "-r", snortRules, small, ...args]);
    expect([(await watched().ended).status, existsSync(loaded)]).toEqual([0, false]);
    const { server } = await cluster(1);
    expect([(await watched("--nats", server.url).ended).status, existsSync(loaded)]).toEqual([0, true]);
  });
});

test("the object store's client is given Node's hash", async () => {
  await import("../../src/cluster/bucket.js");
  const require = createRequire(import.meta.url);
  expect(readFileSync(require.resolve("@nats-io/obj").replace(/\w+\.js$/, "objectstore.js"), "utf8")).toContain(
    "js_sha256_1.sha256.create()",
  );
  expect(require("js-sha256").sha256.create()).toBeInstanceOf(Hash);
});

describe.skipIf(noServer)("a job's data", () => {
  /** A scan whose worker is stuck after its first result. */
  async function stuckScan(server) {
    const held = await gate(server, "PUB fyke.result", 2);
    await startWorker(held.url);
    const running = scan(["--nats", server.url, "-r", snortRules, large]);
    await held.reached;
    return running;
  }

  test("is removed when the scan is interrupted", async () => {
    const { server, contents } = await cluster(0);
    expect((await (await stuckScan(server)).kill("SIGINT")).status).not.toBe(0);
    expect(await contents()).toEqual({ FYKE_TASKS: 0 });
  });

  test("is removed when the reader of the alerts goes away", async () => {
    const { server, contents } = await cluster(1);
    const running = scan(["--nats", server.url, "-r", snortRules, large, large]);
    running.child.stdout.destroy();
    expect(await running.ended).toMatchObject({ status: 0, stderr: expect.not.stringContaining("fyke:") });
    await eventually(contents).toEqual({ FYKE_TASKS: 0 });
  });

  test("expires after a scan is killed, and the next scan removes its streams", async () => {
    const { server, contents, manager, compare } = await cluster(0);
    await (await stuckScan(server)).kill();
    const names = Object.keys(await contents());
    expect(names).toHaveLength(4);
    for (const name of names) {
      expect((await manager.streams.info(name)).config.max_age).toBe(24 * 3600e9);
      await manager.streams.update(name, { max_age: 0.2e9, duplicate_window: 0.2e9 });
    }
    await eventually(async () => Object.values(await contents())).toEqual([0, 0, 0, 0]);

    await manager.streams.update("FYKE_TASKS", { max_age: 3600e9 });
    await startWorker(server.url);
    await compare(["-r", snortRules, small]);
    await eventually(contents).toEqual({ FYKE_TASKS: 0 });
  });
});
