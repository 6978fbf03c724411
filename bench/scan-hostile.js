// What floods of small packets, and traffic made of the rules' own literals, cost against ordinary traffic.

import { FORMATS } from "../dist/events/formats.js";
import { LineBuffer } from "../dist/events/line-buffer.js";
import { parseRules, ruleSetOf } from "../dist/scan/rule-set.js";
import { many } from "./made-up.js";
import { FLOODS } from "./scan-floods.js";
import { ATTACKS, CARRIERS, captureOf, hostileScenes } from "./scan-traffic.js";
import { figure, printTable, times, whole } from "./table.js";

const BYTES = { ordinary: 50e6, hostile: 1e6, flood: 50e6 };
const LENGTHS = [100, 1400, 15_000, 60_000];
/** The first passes also build tables and compile code. Those counted must be many, to share the rare full collection. */
const PASSES = { first: 5, counted: 15 };

const mean = (values) => values.reduce((sum, value) => sum + value) / values.length;

/** Nanoseconds of CPU time for each byte of capture, with EVE lines made and dropped. */
async function pass(ruleSet, capture) {
  const out = new LineBuffer();
  const started = process.cpuUsage();
  const { skipped } = await ruleSet.scan(capture, (alert) => {
    FORMATS.eve(alert, "", out);
    out.take();
  });
  const { user, system } = process.cpuUsage(started);
  const overBudget = Object.entries(skipped).reduce((sum, [why, count]) => sum + (/budget/.test(why) ? count : 0), 0);
  return { cost: ((user + system) * 1e3) / capture.length, overBudget };
}

/** The machine's speed drifts, so ordinary traffic is timed afresh beside each case. */
async function compare(ruleSet, hostile, ordinary) {
  const passes = [];
  while (passes.length < PASSES.first + PASSES.counted) passes.push(await pass(ruleSet, hostile));
  const { cost: usual } = await pass(ruleSet, ordinary);
  const ratios = passes.map(({ cost }) => cost / usual);
  return { usual, first: ratios[0], settled: mean(ratios.slice(PASSES.first)), overBudget: passes[0].overBudget };
}

const bytesOf = (played, bytes) => Buffer.concat([...captureOf(played, bytes)]);

/** A flood is long enough to fill the flow table, and to run into the other limits. */
async function benchFloods(ruleSet, ordinary) {
  const rows = [];
  for (const [name, scene] of Object.entries(FLOODS)) {
    const { cost } = await pass(ruleSet, bytesOf(many(8, scene), BYTES.flood));
    rows.push([name, times(cost / (await pass(ruleSet, ordinary)).cost)]);
  }
  printTable("Floods of small packets, against ordinary traffic", ["Traffic", "Cost"], rows);
}

export async function benchHostile(paths, scenes) {
  const parsed = parseRules(paths, {});
  const ruleSet = ruleSetOf(parsed, {});
  const ordinary = bytesOf(scenes, BYTES.ordinary);
  for (let count = 0; count < PASSES.first; count++) await pass(ruleSet, ordinary);

  await benchFloods(ruleSet, ordinary);

  const rows = [];
  for (const [attackName, attack] of Object.entries(ATTACKS)) {
    for (const [carrierName, carrier] of Object.entries(CARRIERS)) {
      const cases = [];
      for (const length of LENGTHS) {
        const hostile = hostileScenes(parsed.rules, attack, carrier, length, BYTES.hostile);
        cases.push(await compare(ruleSet, bytesOf(hostile, BYTES.hostile), ordinary));
      }
      rows.push({ name: `${attackName}, ${carrierName}`, cases });
    }
  }
  const usual = mean(rows.flatMap(({ cases }) => cases.map((one) => one.usual)));
  printTable(
    `Hostile traffic, against ordinary traffic at ${figure(usual)} ns a byte`,
    ["Traffic", ...LENGTHS.map((length) => `${whole(length)} B`), "First megabyte", "Over budget"],
    rows.map(({ name, cases }) => [
      name,
      ...cases.map(({ settled }) => times(settled)),
      times(Math.max(...cases.map(({ first }) => first))),
      whole(cases.reduce((sum, { overBudget }) => sum + overBudget, 0)),
    ]),
  );
}
