/** Format 1 is spelt out here, apart from the code. Every later release must read it, so these values never change. */
import { createHash } from "node:crypto";
import { Objm } from "@nats-io/obj";
import { describe, expect, test } from "vitest";
import { Collector } from "../../src/cluster/collector.js";
import { decode, Result } from "../../src/cluster/format.js";
import { bundleRules, numberRules, unbundleRules } from "../../src/cluster/rules.js";
import { SAMPLE_RULES, scratchFolder } from "../cli/run.js";
import { folders } from "../rules/folders.js";
import { startSensor } from "../sensor/running.js";
import { ethernet, ip, pcap, udp } from "../support/index.js";
import { inspect, noServer, run, startServer, startWorker } from "./support.js";

const scratch = scratchFolder();
const sha256 = (text: string) => createHash("sha256").update(text).digest("hex");
const bytesOf = (value) => Buffer.from(JSON.stringify(value));

const JOB = "0123456789abcdef";
const RULE = 'alert udp $HOME_NET any -> any any (msg:"Probe"; content:"probe"; sid:7;)';
const BUNDLE = {
  format: 1,
  dialect: "snort",
  variables: { HOME_NET: "10.0.0.0/8" },
  // A name is a label: this one is that of a file with other rules.
  files: [{ name: SAMPLE_RULES, text: RULE }],
};
const TASK = {
  format: 1,
  name: "../../\u001b[2J.pcap",
  parts: 2,
  shard: { index: 0, count: 1 },
  rules: { hash: sha256(JSON.stringify(BUNDLE)), numbering: sha256("1:7") },
};
const SIGHTING = {
  packet: 1,
  seconds: 1700000000,
  nanoseconds: 0,
  protocol: 17,
  source: "10.0.0.1",
  destination: "10.0.0.2",
};
const RESULT = {
  format: 1,
  kind: "batch",
  release: "0.1.0",
  shard: 0,
  after: 0,
  bytes: 87,
  batch: {
    candidates: [{ step: 1, rule: 0, sighting: SIGHTING }],
    step: 2,
    totals: { packets: 1, bytes: 47, flows: 1, skipped: {}, warnings: [] },
  },
};
const FRAME = ethernet(ip({ source: "10.0.0.1", destination: "10.0.0.2" }, udp({}, "probe")));

describe("a rule set", () => {
  const folderOf = folders();
  const LISTED = "alert ip any any -> any any (ip.src; dataset:isset,s,type ipv4,load l; sid:8;)";
  const sidsOf = ({ rules }) => rules.map(({ sid }) => sid);

  test.each([
    [1, RULE],
    [2, `${RULE}\ninclude b`],
    [2, `${RULE}\ninclude missing`],
    [2, `${RULE}\npass (sid:7; enable;)`],
    [2, LISTED],
  ])("has format %i only where format 1's readers would not mistake it: %j", (format, top) => {
    const sent = bundleRules([folderOf({ top, b: "alert udp (sid:9;)", l: "10.0.0.1" })("top")], {});
    expect(JSON.parse(sent.bundle.toString()).format).toBe(format);
    expect(unbundleRules(sent.bundle)).toMatchObject({ rules: sent.rules, skipped: sent.skipped });
  });

  test("of format 2 is read as it is spelt out here", () => {
    const references = [
      { line: 1, path: "b", file: "one" },
      { line: 2, path: "c", code: "unreadable", reason: "lost" },
      { line: 3, path: "l", file: "two" },
    ];
    const files = [
      { name: "top", text: `include b\ninclude c\n${LISTED}`, references },
      { name: "one", text: RULE, role: "included" },
      { name: "two", text: "10.0.0.1", role: "list" },
      { name: "x.states", text: "", unread: { code: "ambiguous", reason: "one of two" } },
    ];
    const loaded = unbundleRules(bytesOf({ format: 2, dialect: "suricata", variables: {}, files }));
    expect([sidsOf(loaded), loaded.skipped.map(({ code }) => code)]).toEqual([
      [7, 8],
      ["ambiguous", "unreadable"],
    ]);
  });

  test.each([1, 2])("of format %i never has a file opened", (format) => {
    const at = folderOf({ b: "alert udp any any -> any any (sid:9;)", l: "10.0.0.1" });
    const references = format === 2 ? [{ line: 1, path: "b", file: at("b") }] : undefined;
    const files = [{ name: at("top"), text: `include b\ninclude ${at("b")}\n${LISTED}\n${RULE}`, references }];
    const loaded = unbundleRules(bytesOf({ format, dialect: "suricata", variables: {}, files }));
    expect([sidsOf(loaded), loaded.skipped.length]).toEqual([[7], 3]);
  });

  test("of a later format is refused", () => {
    expect(() => unbundleRules(bytesOf({ ...BUNDLE, format: 3 }))).toThrow("reads up to 2: upgrade it");
  });
});

describe("results of format 1", () => {
  function collect(...results) {
    const alerts = [];
    const collector = new Collector(numberRules(unbundleRules(bytesOf(BUNDLE))).rulebook, 1, (alert) =>
      alerts.push(alert),
    );
    for (const result of results) collector.add(decode(Result, bytesOf(result), "the result"));
    return { alerts, summary: collector.summary() };
  }

  test("give their alerts, once however often they come", () => {
    expect(collect(RESULT, RESULT)).toMatchObject({
      alerts: [{ ...SIGHTING, rule: { sid: 7, message: "Probe" } }],
      summary: { packets: 1, alerts: 1 },
    });
  });

  test.each([
    ["some of its results have expired", { after: 3 }],
    ["workers of fyke 0.1.0 and 0.2.0 have shared it", { release: "0.2.0" }],
    ["a shard or a rule that the job does not have", { shard: 1 }],
    ["has format 2, and this fyke reads up to 1", { format: 2 }],
    ["is damaged: batch is not as format 1 has it", { batch: { step: 1 } }],
    ["out of luck", { kind: "failure", reason: "out of luck" }],
  ])("are refused where they would mislead: %s", (message, change) => {
    expect(() => collect(RESULT, { ...RESULT, ...change })).toThrow(message);
  });
});

describe.skipIf(noServer)("format 1 on a server", () => {
  /** Stores a job, and resolves to the last result of a worker. */
  async function work(task) {
    const server = await startServer();
    const { manager, client } = await inspect(server);
    const worker = await startWorker(server.url);
    await manager.streams.add({ name: `FYKE_RESULTS_${JOB}`, subjects: [`fyke.result.${JOB}.*`] });
    await (await new Objm(client).create(`fyke-job-${JOB}`)).putBlob({ name: "rules" }, bytesOf(BUNDLE));
    const [bucket, capture] = [await new Objm(client).create(`fyke-job-${JOB}-0`), pcap([FRAME])];
    await bucket.putBlob({ name: "part-0" }, capture.subarray(0, 50));
    await bucket.putBlob({ name: "part-1" }, capture.subarray(50));
    await client.publish("fyke.task.nonsense.0", "");
    await client.publish(`fyke.task.${JOB}.0`, bytesOf(task));

    const results = [];
    for await (const message of await (await client.consumers.get(`FYKE_RESULTS_${JOB}`)).consume()) {
      results.push(message.json());
      if (message.json().kind === "failure" || message.json().batch.totals) break;
    }
    return { results, log: (await worker.kill("SIGTERM")).stderr };
  }

  test("a worker runs a job, and takes its names for labels", async () => {
    const { results, log } = await work(TASK);
    expect(results.flatMap(({ batch }) => batch.candidates)).toMatchObject([{ rule: 0, sighting: SIGHTING }]);
    expect(Object.keys(results.at(-1))).toEqual(Object.keys(RESULT));
    expect(results.at(-1)).toMatchObject({
      format: 1,
      kind: "batch",
      bytes: 87,
      batch: { totals: RESULT.batch.totals },
    });
    expect(log).toContain("../../\\x1b[2J.pcap");
  });

  test.each([
    ["has format 2, and this fyke reads up to 1", { format: 2 }],
    ["the task is damaged: shard", { shard: { index: 1, count: 1 } }],
    ["do not have the hash", { rules: { ...TASK.rules, hash: sha256("") } }],
    ["loads other rules than the scan's", { rules: { ...TASK.rules, numbering: sha256("1:8") } }],
  ])("a worker reports a task that it cannot honour: %s", async (reason, change) => {
    const { results } = await work({ ...TASK, ...change });
    expect(results).toEqual([{ format: 1, kind: "failure", reason: expect.stringContaining(reason) }]);
  });

  test("pushed rules are stored as their text, and a sensor runs them", async () => {
    const server = await startServer();
    const name = scratch.write("one.rules", RULE);
    const stored = { format: 1, dialect: "snort", variables: {}, files: [{ name, text: RULE }] };
    expect((await run("rules", "push", "--nats", server.url, name)).status).toBe(0);
    const bucket = await new Objm((await inspect(server)).client).open("fyke-rules");
    expect(JSON.parse(Buffer.from(await bucket.getBlob("current")))).toEqual(stored);

    await bucket.putBlob({ name: "current" }, bytesOf({ ...stored, files: BUNDLE.files }));
    const sensor = startSensor(["--nats", server.url, "--threads", "1", "-"]);
    sensor.send([FRAME]);
    expect([await sensor.end(), sensor.sids()]).toEqual([0, [7]]);
  });
});
