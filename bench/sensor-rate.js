// The highest rate that a sensor on one core takes without drops. `npm run bench -- sensor-rate` runs it.
//
// A capture tool drops packets once the kernel's buffer is full. Here the sender stands in for both: it offers traffic at
// a steady rate through a pipe, and a trial fails when more waits than that buffer holds.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { cores } from "./cores.js";
import { MAIN, madeUpRules } from "./scan.js";
import { captureOf, madeUpScenes, sceneOf } from "./scan-traffic.js";
import { printTable, whole } from "./table.js";

const BYTES = 1e9;
/** What `fyke sensor --interface` asks of the kernel. */
const BUFFER_BYTES = 64 << 20;
const PIECE_BYTES = 1 << 18;
/** In MB/s: the first trial's rate, and how near the highest that holds must come to the lowest that fails. */
const FIRST_RATE = 160;
const PRECISION = 10;

async function startSensor(rules) {
  const command = [process.execPath, MAIN, "sensor", ...rules.flatMap((path) => ["-r", path]), "--threads", "1", "-"];
  const child = spawn("taskset", ["-c", cores(1), ...command], { stdio: ["pipe", "ignore", "pipe"] });
  let said = "";
  await new Promise((resolve, reject) => {
    child.stderr.on("data", (text) => {
      said += text;
      if (said.includes("listening on")) resolve();
    });
    child.on("close", () => reject(new Error(`the sensor ended: ${said}`)));
  });
  return child;
}

/** The most bytes that waited. It gives up once they are more than the buffer's. */
async function longestWait(rules, capture, rate) {
  const sensor = await startSensor(rules);
  const started = performance.now();
  let longest = 0;
  for (let sent = 0; sent < capture.length && longest <= BUFFER_BYTES; ) {
    const waiting = (performance.now() - started) * rate * 1e3 - sent;
    longest = Math.max(longest, waiting);
    if (waiting < PIECE_BYTES) {
      await sleep(1);
      continue;
    }
    await new Promise((resolve) => sensor.stdin.write(capture.subarray(sent, sent + PIECE_BYTES), resolve));
    sent += PIECE_BYTES;
  }
  sensor.kill("SIGKILL");
  await once(sensor, "close");
  return longest;
}

export async function benchSensorRate({ rules: given, captures, folder }) {
  const rules = given.length > 0 ? given : [join(folder, "made-up.rules")];
  if (given.length === 0) writeFileSync(rules[0], madeUpRules());
  const scenes = captures.length > 0 ? captures.map(sceneOf).filter(({ length }) => length > 0) : madeUpScenes();
  const capture = Buffer.concat([...captureOf(scenes, BYTES)]);
  const rows = [];
  for (let [holds, fails] = [0, Infinity]; fails - holds > PRECISION; ) {
    const rate = fails < Infinity ? (holds + fails) / 2 : Math.max(FIRST_RATE, 2 * holds);
    const longest = await longestWait(rules, capture, rate);
    if (longest > BUFFER_BYTES) fails = rate;
    else holds = rate;
    rows.push([whole(rate), longest > BUFFER_BYTES ? "drops" : whole(longest / 2 ** 20)]);
  }
  printTable(`A new sensor on one core, offered ${whole(BYTES / 1e6)} MB`, ["MB/s", "Longest backlog, MiB"], rows);
}
