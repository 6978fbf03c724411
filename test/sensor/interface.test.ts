import { spawnSync } from "node:child_process";
import { once } from "node:events";
import { appendFileSync, chmodSync, mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { createServer } from "node:http";
import { describe, expect, onTestFinished, test } from "vitest";
import { SAMPLE_CAPTURE, SAMPLE_RULES, SAMPLE_SIDS, scratchFolder } from "../cli/run.js";
import { ethernet, ip, pcap, udp } from "../support/index.js";
import { startSensor } from "./running.js";

const { path, write } = scratchFolder();
const LOOPBACK = process.platform === "linux" ? "lo" : "lo0";
const locate = (tool: string): string => spawnSync("which", [tool], { encoding: "utf8" }).stdout.trim();

let folders = 0;
/** An environment whose PATH has only these tools: a real one for `true`, or else a shell script that stands in. */
function withTools(tools: Record<string, string | true>) {
  const folder = `bin${folders++}`;
  mkdirSync(path(folder));
  for (const [name, script] of Object.entries(tools)) {
    if (script === true) symlinkSync(locate(name), path(`${folder}/${name}`));
    else chmodSync(write(`${folder}/${name}`, `#!/bin/sh\nPATH='${process.env.PATH}'\n${script}\n`), 0o755);
  }
  return { ...process.env, PATH: path(folder) };
}

test.for(["tcpdump", "dumpcap"])("watches a real HTTP client and server through %s", async (tool, { skip }) => {
  const unless = (isFit: boolean, lack: string) => {
    if (!isFit && process.env.CI === "true") throw new Error(lack);
    skip(!isFit, lack);
  };
  unless(locate(tool) !== "", `${tool} is not on the PATH`);
  const server = createServer((_, response) => response.end("the secret word")).listen(0, "127.0.0.1");
  onTestFinished(() => void server.close());
  await once(server, "listening");
  const { port } = server.address();
  const visit = async (page: string) => (await fetch(`http://127.0.0.1:${port}/${page}`)).text();

  const first = 'alert http (http_uri; content:"/admin"; flowbits:set,admin; sid:1;)\n';
  const rules = write(`${tool}.rules`, first);
  const args = ["-r", rules, "-i", LOOPBACK, "--filter", `tcp port ${port}`, "--summary", path(`${tool}.json`)];
  const sensor = startSensor(args, withTools({ [tool]: true }));
  const [outcome] = await sensor.said(/listening on|no permission to capture/);
  unless(outcome === "listening on", `${tool} may not capture`);

  await visit("admin");
  await sensor.alerted(1);
  write(`${tool}.rules`, `${first}alert http (file_data; content:"secret word"; sid:2;)`);
  await sensor.said(/reloaded: 2 rules/);
  await visit("home");
  // These packets are still with the kernel.
  sensor.child.kill("SIGTERM");
  expect(await sensor.status).toBe(0);
  expect(sensor.sids().filter((sid, at, sids) => sid !== sids[at - 1])).toEqual([1, 2]);
  const { captures, skipped } = JSON.parse(readFileSync(path(`${tool}.json`), "utf8"));
  expect({ file: captures[0].file, skipped }).toEqual({ file: LOOPBACK, skipped: {} });
});

describe("with tools that stand in", () => {
  const args = ["-r", SAMPLE_RULES, "-i", "eth9", "--threads", "1"];
  const DENIED = 'echo "eth9: You don\'t have permission to capture on that device" >&2; exit 1';
  const capturing = (greeting: string) => `echo '${greeting}' >&2; cat '${SAMPLE_CAPTURE}'`;
  const FOREVER = "while :; do sleep 0.1; done";

  test.each([
    [{}, /neither is on the PATH: install one/],
    [{ tcpdump: DENIED, dumpcap: DENIED }, /no permission to capture on eth9: it takes CAP_NET_RAW.*setcap.*wireshark/],
    [{ tcpdump: "echo 'tcpdump: eth9: No such device' >&2; exit 1" }, /cannot capture on eth9: .*No such device/],
  ])("says why it cannot capture: %#", async (tools, message) => {
    const sensor = startSensor(args, withTools(tools));
    expect(await sensor.status).toBe(2);
    expect(sensor.output.stderr).toMatch(message);
  });

  test("turns to dumpcap where tcpdump may not capture, and counts its drops", async () => {
    const farewell = `echo "Packets received/dropped on interface 'eth9': 90/7 (pcap:7)" >&2; exit`;
    const dumpcap = `bye() { ${farewell}; }; trap bye TERM; ${capturing("File: -")}; ${FOREVER}`;
    const sensor = startSensor(args, withTools({ tcpdump: DENIED, dumpcap }));
    await sensor.alerted(SAMPLE_SIDS[0]);
    sensor.child.kill("SIGINT");
    expect(await sensor.status).toBe(0);
    expect(sensor.output.stderr).toContain("skipped: 7 packets dropped before they could be read");
  });

  test("takes all that the tool still holds before it stops it", async () => {
    const COUNT = 60_000;
    const backlog = write("backlog.pcap", pcap(Array(COUNT).fill(ethernet(ip({}, udp({}, "x"))))));
    const rules = write("all.rules", "alert udp any any -> any any (sid:1;)");
    const dumpcap = `echo 'File: -' >&2; exec tail -f -c +1 '${backlog}'`;
    const sensor = startSensor(["-r", rules, "-i", "eth9", "--threads", "1"], withTools({ dumpcap }));
    sensor.child.stdout.pause();
    await sensor.said(/listening/);
    sensor.child.kill("SIGTERM");
    // The output stays blocked for as long as it takes to notice some edits, which is longer than the tool's latency.
    for (let edits = 0; edits < 6; edits++) {
      appendFileSync(rules, "\n");
      await sensor.said(/reloaded/);
    }
    sensor.child.stdout.resume();
    expect(await sensor.status).toBe(0);
    expect(sensor.sids()).toHaveLength(COUNT);
  });

  test("asks tcpdump for its drops while it runs, and fails when the capture does", async () => {
    const statistics = "tcpdump: 9 packets captured, 3 packets dropped by kernel, 1 packet dropped by interface";
    const report = `report() { echo '${statistics}' >&2; echo 'tcpdump: The interface went down' >&2; exit 1; }`;
    const signal = process.platform === "linux" ? "USR1" : "INFO";
    const tcpdump = `${report}; trap report ${signal}; ${capturing("tcpdump: listening on eth9")}; ${FOREVER}`;
    const sensor = startSensor(args, withTools({ tcpdump }));
    expect(await sensor.status).toBe(2);
    expect(sensor.sids().sort()).toEqual(SAMPLE_SIDS);
    expect(sensor.output.stderr).toContain("skipped: 4 packets dropped");
    expect(sensor.output.stderr).toContain("the capture on eth9 has stopped: tcpdump: The interface went down");
  });
});
