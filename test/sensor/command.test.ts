import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:net";
import { describe, expect, test } from "vitest";
import { fyke, SAMPLE_CAPTURE, SAMPLE_RULES, scratchFolder } from "../cli/run.js";
import { crowd, RULES } from "../scan/traffic.js";
import { Conversation, ethernet, ip, pcap, udp } from "../support/index.js";
import { ruleFor, startSensor } from "./running.js";

const { path, write } = scratchFolder();
const rules = write("word.rules", ruleFor(1, "needle"));
const sample = readFileSync(SAMPLE_CAPTURE);
/** No packet holds the whole word, and nothing ends the PDU. */
const unfinished = () => new Conversation({ serverPort: 7000 }).open().send("a needle", 4).frames;

test.each([
  ["snort", "1"],
  ["suricata", "3"],
])("gives the alerts and summary of a scan: %s, %s threads", (dialect, threads) => {
  const args = ["-r", write(`${dialect}.rules`, RULES[dialect]), "--dialect", dialect, "--threads", threads, "-"];
  const [sensed, scanned] = ["sensor", "scan"].map((command) => {
    const { status, stdout } = fyke([command, ...args, "--summary", path("summary.json")], pcap(crowd(20)));
    // On a slow machine a flow may go quiet, and give up its data sooner.
    return { status, alerts: stdout.split("\n").sort(), summary: readFileSync(path("summary.json"), "utf8") };
  });
  expect(sensed.alerts.length).toBeGreaterThan(50);
  expect(sensed).toEqual(scanned);
});

test("takes --format, --var and --fail-on-alert", () => {
  const home = write("home.rules", "alert ip any any -> $HOME_NET any (sid:1;)");
  const run = (network: string) =>
    fyke(["sensor", "-r", home, "--format", "eve", "--fail-on-alert", "--var", `HOME_NET=${network}`, "-"], sample);
  expect(run("198.18.0.0/24")).toMatchObject({ status: 0, stdout: "" });
  const { status, stdout } = run("192.0.2.0/24");
  expect([status, JSON.parse(stdout.split("\n")[0]).event_type]).toEqual([1, "alert"]);
});

test.each(["snort", "suricata"])("alerts once on data that waits in a quiet flow: %s", async (dialect) => {
  const sensor = startSensor(["-r", rules, "--dialect", dialect, "-"]);
  sensor.send(unfinished());
  await sensor.alerted(1);
  expect(await sensor.end()).toBe(0);
  expect(sensor.sids()).toEqual([1]);
});

test("a quiet flow gives up its data while others keep the link busy", async () => {
  const sensor = startSensor(["-r", rules, "--threads", "1", "-"]);
  sensor.send(unfinished());
  const chatter = setInterval(() => sensor.send([ethernet(ip({}, udp({}, "chatter")))]), 10);
  await sensor.alerted(1).finally(() => clearInterval(chatter));
  expect(sensor.sids()).toEqual([1]);
});

describe.each(["SIGINT", "SIGTERM"])("on %s", (signal) => {
  test("inspects what it holds, writes its summary and exits 0", async () => {
    const sensor = startSensor(["-r", rules, "--summary", path(`${signal}.json`), "-"]);
    await sensor.said(/listening/);
    // Behind a gap, where only the end of the flow reaches it.
    const talk = new Conversation({ serverPort: 7000 }).open();
    sensor.send(talk.add(...talk.segments(true, "losta needle", 4).slice(1)).frames);
    sensor.child.kill(signal);
    expect(await sensor.status).toBe(0);
    expect(sensor.sids()).toEqual([1]);
    expect(JSON.parse(readFileSync(path(`${signal}.json`), "utf8")).captures).toMatchObject([{ packets: 5 }]);
  });

  test("exits 0 before any byte has come", async () => {
    const sensor = startSensor(["-r", rules, "-"]);
    await sensor.said(/listening/);
    sensor.child.kill(signal);
    expect(await sensor.status).toBe(0);
  });
});

const COUNT = 60_000;

async function sensorWithBlockedOutput() {
  const all = write("all.rules", "alert udp any any -> any any (sid:1;)");
  const sensor = startSensor(["-r", all, "--threads", "1", "-"]);
  sensor.child.stdout.pause();
  sensor.send(Array(COUNT).fill(ethernet(ip({}, udp({}, "x")))));
  await sensor.said(/listening/);
  // Each reload shows that it has had the time to read on, and that the blocked output holds up nothing else.
  for (let reloads = 0; reloads < 20; reloads++) {
    sensor.child.kill("SIGHUP");
    await sensor.said(/reloaded/);
  }
  return sensor;
}

test("stops reading while nobody takes its alerts, and loses none", async () => {
  const sensor = await sensorWithBlockedOutput();
  expect(sensor.child.stdin.writableLength).toBeGreaterThan(0);
  sensor.child.stdout.resume();
  expect(await sensor.end()).toBe(0);
  expect(sensor.sids()).toHaveLength(COUNT);
});

test("gives up on blocked output when it is told to stop again and again", async () => {
  const sensor = await sensorWithBlockedOutput();
  const insisting = setInterval(() => sensor.child.kill("SIGINT"), 200);
  await sensor.said(/interrupted again/).finally(() => clearInterval(insisting));
  sensor.child.stdout.resume();
  expect(await sensor.status).toBe(2);
});

test("serves metrics", async () => {
  const costly = 'alert udp any any -> any any (content:"a"; pcre:"/^[^\\n]*b/R"; sid:2;)';
  const sensor = startSensor(["-r", rules, "-r", write("costly.rules", costly), "--metrics", "127.0.0.1:0", "-"]);
  const [, url] = await sensor.said(/metrics at (\S+)\n/);
  sensor.send([ethernet(ip({}, udp({}, "a".repeat(1000)))), ...unfinished()]);
  await sensor.alerted(1);
  write("costly.rules", "alert nonsense");
  await sensor.said(/reloaded/);

  const lines = (await (await fetch(url)).text()).split("\n");
  expect(lines).toEqual(
    expect.arrayContaining([
      "# TYPE fyke_packets_total counter",
      "fyke_packets_total 7",
      "fyke_drops_total 0",
      "fyke_flows_total 2",
      "fyke_alerts_total 1",
      "fyke_budget_hits_total 1",
      'fyke_skipped_total{reason="evaluations of sid 2 that ran over budget"} 1',
      'fyke_losses_total{code="overBudget"} 1',
      "fyke_reloads_total 1",
      "fyke_rules_loaded 2",
      "fyke_rules_stale 1",
    ]),
  );
  expect((await fetch(new URL("/", url))).status).toBe(404);
  expect(await sensor.end()).toBe(0);
});

describe("exits 2 and names the cause", () => {
  const damaged = Buffer.concat([sample, Buffer.alloc(64, 0xff)]);

  test.each([
    [["-r", rules], sample, /give either -i INTERFACE, or -/],
    [["-r", rules, "-i", "lo", "-"], sample, /give either -i INTERFACE, or -/],
    [["-r", rules, SAMPLE_CAPTURE], sample, /"fyke scan" reads files/],
    [["-r", rules, "--filter", "tcp", "-"], sample, /--filter goes with -i/],
    [["-r", rules, "--metrics", "9464", "-"], sample, /Expected HOST:PORT/],
    [["-r", path("absent.rules"), "-"], sample, /cannot read rules from .*absent/],
    [["-r", write("empty.rules", ""), "-"], sample, /no rules in/],
    [["-r", rules, "-"], Buffer.from("these are no packets"), /standard input: .*not a/],
    [["-r", SAMPLE_RULES, "-"], damaged, /reading stopped after packet.*the capture is damaged/s],
  ])("%#: %j", (args, input, message) => {
    const { status, stderr } = fyke(["sensor", ...args], input);
    expect(stderr).toMatch(message);
    expect(status).toBe(2);
  });

  test("when the address of the metrics is taken", async () => {
    const server = createServer().listen(0, "127.0.0.1");
    await once(server, "listening");
    const sensor = startSensor(["-r", rules, "--metrics", `127.0.0.1:${server.address().port}`, "-"]);
    expect(await sensor.status.finally(() => server.close())).toBe(2);
    expect(sensor.output.stderr).toMatch(/cannot serve metrics on 127.0.0.1:\d+: address already in use/);
  });
});
