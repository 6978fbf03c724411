import { readFileSync, rmSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { scratchFolder } from "../cli/run.js";
import { folders } from "../rules/folders.js";
import { ruleFor, startSensor } from "../sensor/running.js";
import { Conversation } from "../support/index.js";
import { eventually, gate, inspect, noServer, run, startServer } from "./support.js";

const { write, path } = scratchFolder();
const folderOf = folders();

let clients = 0;
const saying = (...words: string[]) =>
  words.flatMap((word) => new Conversation({ clientPort: 1024 + clients++ }).open().send(word).close().frames);

async function push({ url }, text: string) {
  const { status, stderr } = await run("rules", "push", "--nats", url, write("pushed.rules", text));
  expect([status, stderr]).toEqual([0, expect.stringMatching(/pushed \d+ rules? to 127/)]);
}

const sensorOn = ({ url }, ...options: string[]) => startSensor(["--nats", url, "--threads", "1", ...options, "-"]);

async function listening(server, ...options: string[]) {
  const sensor = sensorOn(server, ...options);
  await sensor.said(/listening/);
  return sensor;
}

async function published({ manager }) {
  const { state } = await manager.streams.info("FYKE_ALERTS");
  const messages = [];
  for (let seq = 1; seq <= state.last_seq; seq++)
    messages.push(await manager.streams.getMessage("FYKE_ALERTS", { seq }));
  return messages;
}
const sidsOf = async (view) => (await published(view)).map((message) => message.json().eve.alert.signature_id);

describe.skipIf(noServer)("fyke rules push", () => {
  test("reaches every sensor, running or yet to start, and replaces the set before", async () => {
    const server = await startServer();
    const early = sensorOn(server, "--nats-wait", "600");
    await early.said(/waiting up to 600 s for rules/);
    await push(server, ruleFor(1, "apple"));
    await early.said(/listening/);
    const sensors = [early, await listening(server)];
    for (const sensor of sensors) sensor.send(saying("pear", "apple"));
    await Promise.all(sensors.map((sensor) => sensor.alerted(1)));

    // A sensor holds back an edit on disk that has a fault, but a new sensor would have nothing to go back to.
    await push(server, ruleFor(2, "pear") + ruleFor(3, "plum", "contnet:1;"));
    for (const sensor of sensors) {
      await sensor.said(/sid 3 skipped[\s\S]*reloaded: 1 rule/);
      sensor.send(saying("apple", "pear"));
      expect([await sensor.end(), sensor.sids()]).toEqual([0, [1, 2]]);
    }
  });

  test("carries includes, lists and states, and says when a later set is of another dialect", async () => {
    const server = await startServer();
    const at = folderOf({
      top: "include b\nalert ip any any -> any any (ip.src; dataset:isset,s,type ipv4,load l; flags:S; sid:3;)",
      b: `${ruleFor(1, "apple")}${ruleFor(2, "apple")}alert (sid:2; enable:no;)`,
      l: "192.0.2.1",
    });
    expect((await run("rules", "push", "--nats", server.url, at("top"))).status).toBe(0);
    rmSync(at(), { recursive: true });
    const sensor = await listening(server);
    sensor.send(saying("apple"));
    await sensor.alerted(1);
    await push(server, "alert udp (sid:4;)");
    await sensor.said(/the pushed rules are for snort, but the dialect stays suricata/);
    expect([await sensor.end(), sensor.sids()]).toEqual([0, [3, 1]]);
  });

  test("is awaited by a sensor that obeys signals meanwhile", async () => {
    const sensor = sensorOn(await startServer(), "--nats-wait", "600", "--summary", path("early.json"));
    await sensor.said(/waiting/);
    for (const signal of ["SIGHUP", "SIGUSR1", "SIGUSR2", "SIGTERM"]) sensor.child.kill(signal);
    expect([await sensor.status, JSON.parse(readFileSync(path("early.json"), "utf8")).alerts]).toEqual([0, 0]);
  });

  test("adds to a sensor's own rules, also after the server has restarted", async () => {
    const server = await startServer();
    const sensor = await listening(server, "-r", write("own.rules", ruleFor(1, "apple")));
    await server.down();
    await server.up();
    await push(server, ruleFor(2, "pear"));
    await sensor.said(/reloaded: 2 rules/);
    sensor.send(saying("apple", "pear"));
    expect([await sensor.end(), sensor.sids()]).toEqual([0, [1, 2]]);
  });

  test("refuses a set of which no rule loads, and a sensor gives up on rules that never come", async () => {
    const server = await startServer();
    const refused = await run("rules", "push", "--nats", server.url, write("bad.rules", "alert nonsense"));
    expect(refused).toMatchObject({ status: 2, stderr: expect.stringContaining("no rule could be loaded") });
    const sensor = sensorOn(server, "--nats-wait", "1");
    expect([await sensor.status, sensor.output.stderr]).toEqual([
      2,
      expect.stringContaining("no rules have been pushed"),
    ]);
  });
});

describe.skipIf(noServer)("fyke sensor --nats", () => {
  const fruit = ["apple", "pear", "plum", "fig", "lime"];
  const rules = ["-r", write("fruit.rules", fruit.map((word, at) => ruleFor(at + 1, word)).join(""))];

  test("publishes each alert as format 1, under the sensor's name", async () => {
    const server = await startServer();
    const wide = write("wide.rules", 'alert tcp (msg:"é → 😀"; content:"apple"; sid:1;)');
    const sensor = await listening(server, "-r", wide, "--nats-name", "gate-1", "--format", "eve");
    sensor.send(saying("apple"));
    expect(await sensor.end()).toBe(0);
    expect((await published(await inspect(server))).map((message) => [message.subject, message.json()])).toEqual([
      ["fyke.alerts.gate-1", { format: 1, sensor: "gate-1", eve: JSON.parse(sensor.output.stdout) }],
    ]);
  });

  test("rides out a restart, and counts the alerts that its buffer had no room for", async () => {
    const server = await startServer();
    const summary = path("summary.json");
    const sensor = await listening(server, ...rules, "--nats-buffer", "3", "--nats-wait", "600", "--summary", summary);
    await server.down();
    await sensor.said(/lost the NATS server/);
    sensor.send(saying(...fruit));
    await sensor.alerted(5);
    await sensor.said(/buffer of alerts for NATS is full/);

    await server.up();
    const view = await inspect(server);
    await eventually(() => sidsOf(view)).toEqual([1, 2, 3]);
    expect(await sensor.end()).toBe(0);
    expect(JSON.parse(readFileSync(summary, "utf8")).skipped).toEqual({
      "alerts that were printed but not published to NATS": 2,
    });
  });

  test("neither loses nor repeats the alerts that were on their way when the server went", async () => {
    const server = await startServer();
    const held = await gate(server, "PUB fyke.alerts", 3);
    const sensor = await listening(held, ...rules, "--nats-wait", "600");
    sensor.send(saying(...fruit));
    await held.reached;
    await server.down();
    await server.up();
    expect(await sensor.end()).toBe(0);
    expect(await sidsOf(await inspect(server))).toEqual([1, 2, 3, 4, 5]);
  });

  test("ends without its server, and counts what it could not publish", async () => {
    const server = await startServer();
    const sensor = await listening(server, ...rules, "--nats-wait", "1");
    await server.down();
    sensor.send(saying("apple", "pear"));
    expect([await sensor.end(), sensor.sids()]).toEqual([0, [1, 2]]);
    expect(sensor.output.stderr).toContain("skipped: 2 alerts that were printed but not published");
  });
});
