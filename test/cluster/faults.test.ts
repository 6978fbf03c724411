import { Objm } from "@nats-io/obj";
import { describe, expect, test } from "vitest";
import { ATTEMPTS } from "../../src/cluster/worker.js";
import { large, scan, small, snortRules } from "./captures.js";
import { eventually, gate, inspect, noServer, startServer, startWorker } from "./support.js";

const ARGS = ["-r", snortRules, "--threads", "1", large, small];
/** So long that a loaded machine cannot use it up. */
const PATIENT = ["--nats-wait", "600"];

/** A scan that has printed some of its alerts, and whose only worker is stuck in the middle of the large capture. */
async function midJob(options = PATIENT) {
  const server = await startServer();
  const view = await inspect(server);
  // The queue as fyke makes it, but quicker to give up on a worker.
  await view.manager.streams.add({ name: "FYKE_TASKS", subjects: ["fyke.task.*.*"], retention: "workqueue" });
  await view.manager.consumers.add("FYKE_TASKS", { durable_name: "workers", ack_policy: "explicit", ack_wait: 3e9 });
  const held = await gate(server, "PUB fyke.result", 2);
  const worker = await startWorker(held.url, ...PATIENT);
  const running = scan(["--nats", server.url, ...options, ...ARGS]);
  await held.reached;
  return { server, worker, running, ...view };
}

const local = () => scan(ARGS).outcome;

describe.skipIf(noServer)("no alert is lost or repeated", () => {
  test("when a worker is killed in mid-job and another joins", async () => {
    const { server, worker, running, contents } = await midJob();
    await worker.kill();
    const other = await startWorker(server.url);
    expect(await running.outcome).toEqual(await local());
    expect(other.output.stderr).toMatch(/large\.pcap \(shard 1 of 1\): attempt \d started/);
    await eventually(contents).toEqual({ FYKE_TASKS: 0 });
  });

  test("when a worker is told to stop in mid-job", async () => {
    const server = await startServer();
    const worker = await startWorker(server.url);
    const running = scan(["--nats", server.url, ...PATIENT, ...ARGS]);
    await worker.says(/started/);
    expect((await worker.kill("SIGTERM")).status).toBe(0);
    await startWorker(server.url);
    expect(await running.outcome).toEqual(await local());
  });

  test("when the server restarts in mid-job", async () => {
    const { server, worker, running } = await midJob();
    await server.down();
    await Promise.all([worker, running].map(({ says }) => says(/lost the NATS server/)));
    await server.up();
    expect(await running.outcome).toEqual(await local());
  });

  test.each([
    ["an upload", "scan", "PUB $O.", 20],
    ["a download", "worker", "CONSUMER.CREATE.OBJ_", 3],
  ])("when the server restarts during %s", async (_, client, text, count) => {
    const server = await startServer();
    const held = await gate(server, text, count);
    await startWorker(client === "worker" ? held.url : server.url, ...PATIENT);
    const running = scan(["--nats", client === "scan" ? held.url : server.url, ...PATIENT, ...ARGS]);
    await held.reached;
    await server.down();
    await server.up();
    expect(await running.outcome).toEqual(await local());
  });
});

describe.skipIf(noServer)("a capture that cannot be finished is named, and the next is scanned", () => {
  async function expectFailure(running, reason: RegExp) {
    const { status, stderr, summary } = await running.outcome;
    expect([status, stderr]).toEqual([2, expect.stringContaining(`fyke: ${large}: not scanned to its end: `)]);
    expect(JSON.parse(summary)).toMatchObject({
      failed: [{ file: large, reason: expect.stringMatching(reason) }],
      captures: [{ file: small, alerts: JSON.parse((await local()).summary).captures[1].alerts }],
    });
  }

  test("when every worker that takes it dies", async () => {
    const { server, worker, running, client } = await midJob();
    await worker.kill();
    const queue = await client.consumers.get("FYKE_TASKS", "workers");
    for (let attempt = 1; attempt < ATTEMPTS; ) {
      const task = await queue.next();
      if (task?.json().name !== large) continue;
      attempt = task.info.deliveryCount;
      task.nak();
    }
    await startWorker(server.url);
    await expectFailure(running, /5 attempts failed, the last: its worker died/);
  });

  test("when its data is damaged on the server", async () => {
    const { server, worker, running, client, contents } = await midJob();
    await worker.kill();
    const bucket = Object.keys(await contents()).find((name) => /^OBJ_.*-0$/.test(name));
    await (await new Objm(client).open(bucket.slice(4))).delete("part-2");
    await startWorker(server.url);
    await expectFailure(running, /5 attempts failed, the last: .*"part-2" .* has expired or been deleted/);
  });

  test("when its task is deleted from the queue", async () => {
    const { server, running, manager } = await midJob();
    await manager.streams.deleteMessage("FYKE_TASKS", 1);
    await startWorker(server.url);
    await expectFailure(running, /its task has expired or been deleted/);
  });
});

describe.skipIf(noServer)("a scan does not wait for ever", () => {
  const failsWith = async (running, message: RegExp) =>
    expect(await running.ended).toMatchObject({ status: 2, stderr: expect.stringMatching(message) });

  test("for a first worker", async () => {
    const server = await startServer();
    await failsWith(scan(["--nats", server.url, "--nats-wait", "1", ...ARGS]), /no worker has answered .* for 1 s/);
    expect(await (await inspect(server)).contents()).toEqual({ FYKE_TASKS: 0 });
  });

  test("after the last worker has gone", async () => {
    const { worker, running, contents } = await midJob(["--nats-wait", "5"]);
    await worker.kill();
    await failsWith(running, /no worker has answered .* for 5 s/);
    expect(await contents()).toEqual({ FYKE_TASKS: 0 });
  });

  test.each(["down", "freeze"])("after the server has gone (%s)", async (go) => {
    const { server, running } = await midJob(["--nats-wait", "5"]);
    await server[go]();
    await failsWith(running, /fyke: the NATS server at \S+ has not answered for 5 s/);
  });

  test("after the server has lost its store, which a worker outlives", async () => {
    const { server, running } = await midJob();
    await server.down();
    server.wipe();
    await server.up();
    await failsWith(running, /no longer has fyke's data/);
    expect(await scan(["--nats", server.url, ...PATIENT, ...ARGS]).outcome).toEqual(await local());
  });
});
