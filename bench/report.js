// What a report costs the scan and the browser, on the sample's traffic repeated between many hosts.
import { spawnSync } from "node:child_process";
import { readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { withPage } from "../test/support/browser.js";
import { figure, printTable, whole } from "./table.js";

const path = (name) => fileURLToPath(new URL(`../${name}`, import.meta.url));
const ALERTS = { wanted: 100_000, perRound: 6 };
const [FILE_HEAD, RECORD_HEAD] = [24, 16];
/** In a record: the middle two bytes of each IPv4 address. */
const NETWORKS = [RECORD_HEAD + 27, RECORD_HEAD + 31];

/** Each round is a second later than the last, and in networks of its own. */
function repeatedSample(rounds) {
  const sample = readFileSync(path("samples/sample.pcap"));
  const copies = Array.from({ length: rounds }, (_, round) => {
    const copy = Buffer.from(sample.subarray(FILE_HEAD));
    for (let at = 0; at < copy.length; at += RECORD_HEAD + copy.readUInt32LE(at + 8)) {
      copy.writeUInt32LE(copy.readUInt32LE(at) + round, at);
      for (const network of NETWORKS) copy.writeUInt16BE(round, at + network);
    }
    return copy;
  });
  return Buffer.concat([sample.subarray(0, FILE_HEAD), ...copies]);
}

async function millisecondsOf(action) {
  const started = performance.now();
  await action();
  return performance.now() - started;
}

export async function benchReport({ folder }) {
  const [capture, report] = ["repeated.pcap", "report.html"].map((name) => join(folder, name));
  writeFileSync(capture, repeatedSample(Math.ceil(ALERTS.wanted / ALERTS.perRound)));
  const command = [path("dist/cli/main.js"), "scan", "--threads", "1", "-r", path("samples/sample.rules"), capture];
  const rows = [];
  for (const options of [[], ["--profile"], ["--report", report]]) {
    const time = await millisecondsOf(() => spawnSync(process.execPath, [...command, ...options], { stdio: "ignore" }));
    rows.push([`scan ${options[0] ?? ""}`, whole(time)]);
  }

  const skip = (reason) => {
    throw new Error(reason);
  };
  await withPage({ skip }, async (page) => {
    const click = (selector) => page.dispatchEvent(selector, "click");
    const actions = {
      "open the page": () => page.goto(pathToFileURL(report).href).then(() => page.waitForSelector(".alert")),
      "sort by source": () => click("th.source button"),
      "open an alert": () => click(".alert button").then(() => page.waitForSelector(".half")),
      search: () => page.fill("input", "injection"),
    };
    for (const [name, action] of Object.entries(actions)) rows.push([name, whole(await millisecondsOf(action))]);
    const alerts = await page.textContent(".tile strong");
    printTable(`A report of ${alerts} alerts, ${figure(statSync(report).size / 1e6)} MB`, ["", "ms"], rows);
  });
}
