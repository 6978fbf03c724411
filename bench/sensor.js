// What rule changes cost a sensor under load, for docs/performance.md. `npm run bench -- sensor` runs it.
//
// Two rules at the end of the largest file match each probe in the traffic. One stays as it is, and the other gets a
// new revision with each change. So each must alert exactly once a probe, and the alerts show when a change took hold.
import { spawn } from "node:child_process";
import { EventEmitter, once } from "node:events";
import { mkdirSync, readFileSync } from "node:fs";
import { rename, writeFile } from "node:fs/promises";
import { basename, join } from "node:path";
import { createInterface } from "node:readline";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { readRuleFiles } from "../dist/rules/files.js";
import { loadRules } from "../dist/scan/index.js";
import { below, many } from "./made-up.js";
import { MAIN } from "./scan.js";
import { BYTES_A_SECOND, loopbackLoad, PROBE, pipedLoad } from "./sensor-load.js";
import { printTable, whole } from "./table.js";
import { median } from "./timing.js";

const CHANGES = 100;
const [STEADY, CHANGING] = [99_000_001, 99_000_002];
/** Groups of rules are built, and code compiled, as the first traffic comes. */
const WARM_UP_MS = 10_000;
const CALM_MS = 10_000;

const probeRule = (sid, rev) => `alert udp any any -> any any (content:"${PROBE}"; sid:${sid}; rev:${rev};)\n`;

/** Its literal is none of the words that the traffic is made of, so that it wakes as seldom as a real rule. */
function madeUpRule(index) {
  const literal = many(12, () => below(36).toString(36)).join("");
  return `alert tcp any any -> any any (${["http_uri;", "file_data;", ""][index % 3]} content:"${literal}"; sid:${index + 1};)\n`;
}

/** Gives the function that saves a revision as editors do, and resolves to the time at which it was in place. */
async function copyRules(paths, folder) {
  const files =
    paths.length > 0 ? readRuleFiles(paths) : [{ name: "made-up.rules", text: many(20_000, madeUpRule).join("") }];
  const largest = files.reduce((a, b) => (b.text.length > a.text.length ? b : a));
  const pathOf = ({ name }) => join(folder, basename(name, ".gz"));
  mkdirSync(folder);
  for (const file of files) await writeFile(pathOf(file), file.text);
  const kept = Buffer.from(`${largest.text}\n${probeRule(STEADY, 1)}`);
  return async (rev) => {
    await writeFile(join(folder, ".saving"), [kept, probeRule(CHANGING, rev)]);
    await rename(join(folder, ".saving"), pathOf(largest));
    return performance.now();
  };
}

/** A sensor's process, and what its output has shown so far. */
class Watched {
  /** When each probe was sent, and how long its alert took. */
  sent = [];
  delays = [];
  /** The alerts of the changing rule, and the revision of the last. */
  changing = 0;
  rev = 0;
  pauses = [];
  said = "";
  #news = new EventEmitter();

  constructor(args) {
    this.child = spawn(process.execPath, [MAIN, "sensor", ...args]);
    this.closed = once(this.child, "close");
    createInterface(this.child.stdout).on("line", (line) => this.#onAlert(line));
    createInterface(this.child.stderr).on("line", (line) => this.#onMessage(line));
    this.child.on("close", () => this.#news.emit("news"));
  }

  /** Resolves to false if the sensor ends first. */
  async until(condition) {
    while (!condition() && this.child.exitCode === null && !this.child.signalCode) await once(this.#news, "news");
    return condition();
  }

  #onAlert(line) {
    const [sid, rev] = /\[\d+:(\d+):(\d+)\]/.exec(line).slice(1).map(Number);
    if (sid === STEADY) this.delays.push(performance.now() - this.sent[this.delays.length]);
    if (sid === CHANGING) [this.changing, this.rev] = [this.changing + 1, rev];
    this.#news.emit("news");
  }

  #onMessage(line) {
    const pause = /^reloaded: .* pause of (\d+) ms/.exec(line);
    if (pause) this.pauses.push(Number(pause[1]));
    else this.said += `${line}\n`;
    this.#news.emit("news");
  }
}

const longest = (numbers) => numbers.reduce((a, b) => Math.max(a, b), 0);
const spread = (numbers) => `${whole(median(numbers))} / ${whole(longest(numbers))}`;

async function residentMebibytes({ pid }) {
  return whole(Number(await text(spawn("ps", ["-o", "rss=", "-p", `${pid}`]).stdout)) / 1024);
}

async function measure(load, rules, save, summaryFile) {
  await save(1);
  const sensor = new Watched(["-r", rules, "--threads", "1", "--summary", summaryFile, ...load.input]);
  if (!(await sensor.until(() => sensor.said.includes("listening on")))) {
    console.log(`${load.name} is left out: ${sensor.said.trim()}`);
    return [];
  }
  const stop = load.start(sensor.child, () => sensor.sent.push(performance.now()));
  await sleep(WARM_UP_MS);
  const calmFrom = sensor.sent.length;
  await sleep(CALM_MS);
  const [changesFrom, waits, memory] = [sensor.sent.length, [], []];
  for (let rev = 2; rev <= CHANGES + 1; rev++) {
    // Out of step with the sensor's polling.
    await sleep(below(200));
    const saved = await save(rev);
    if (!(await sensor.until(() => sensor.rev === rev))) throw new Error(`the sensor ended: ${sensor.said}`);
    waits.push(performance.now() - saved);
    if (waits.length === 1 || waits.length === CHANGES) memory.push(await residentMebibytes(sensor.child));
  }
  const { packets, replay } = await stop();
  await sensor.closed;

  const summary = JSON.parse(readFileSync(summaryFile, "utf8"));
  const [{ packets: read }] = summary.captures;
  const dropped = Object.entries(summary.skipped).find(([reason]) => reason.includes("dropped"))?.[1] ?? 0;
  const due = replay ? (await loadRules(rules).scan(toAsync(replay()), () => {})).alerts : undefined;
  const missed = [sensor.delays.length, sensor.changing].map((alerts) => Math.abs(sensor.sent.length - alerts));
  const column = {
    "": load.name,
    "Rules in force": whole(summary.rules.loaded),
    "Packets read": whole(read),
    "Packets lost": whole(packets === undefined ? dropped : packets - read),
    Probes: whole(sensor.sent.length),
    "Their alerts lost or repeated": whole(missed[0] + missed[1]),
    "All alerts": whole(summary.alerts),
    "All alerts of `fyke scan`": due === undefined ? "" : whole(due),
    "Pause, ms": spread(sensor.pauses),
    "Save to first alert of the new rule, ms": spread(waits),
    "Probe to alert without changes, ms": spread(sensor.delays.slice(calmFrom, changesFrom)),
    "Probe to alert during changes, ms": spread(sensor.delays.slice(changesFrom)),
    "Memory after the first and last change, MiB": memory.join(", "),
  };
  return [column];
}

async function* toAsync(pieces) {
  yield* pieces;
}

export async function benchSensor({ rules: paths, folder }) {
  const rules = join(folder, "sensor-rules");
  const save = await copyRules(paths, rules);
  const columns = [];
  for (const makeLoad of [pipedLoad, loopbackLoad]) {
    columns.push(...(await measure(await makeLoad(), rules, save, join(folder, "sensor.json"))));
  }
  const [head, ...rows] = Object.keys(columns[0]).map((label) => [label, ...columns.map((column) => column[label])]);
  printTable(`${CHANGES} rule changes at ${BYTES_A_SECOND / 1e6} MB/s (times are median / longest)`, head, rows);
}
