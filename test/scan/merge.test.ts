import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { revisionBetween } from "../../src/detect/image/revision.js";
import { SERVICE_NAMES } from "../../src/protocols/services.js";
import { parseRuleFiles } from "../../src/rules/load.js";
import { Merger } from "../../src/scan/merge.js";
import { Rulebook } from "../../src/scan/rulebook.js";
import { Shard } from "../../src/scan/shard.js";
import { Conversation, pcap } from "../support/index.js";
import { crowd, RULES } from "./traffic.js";

const rulebookOf = (text: string, dialect = "snort") =>
  new Rulebook(parseRuleFiles([{ name: "test.rules", text }], SERVICE_NAMES, { dialect }));
const capture = pcap(crowd(60));

/** As they would arrive from another machine. */
function batchesOf(rulebook, share, chunkBytes, limits) {
  const shard = new Shard(rulebook, share, limits);
  const batches = [];
  for (let at = 0; at < capture.length; at += chunkBytes)
    batches.push(shard.write(capture.subarray(at, at + chunkBytes)));
  return JSON.parse(JSON.stringify([...batches, shard.end()]));
}

/** Each shard reads in chunks of its own size, and `turns` says whose batch comes next. */
function merged(rulebook, chunkSizes: number[], limits = {}, turns = [0]) {
  const count = chunkSizes.length;
  const queues = chunkSizes.map((size, index) => batchesOf(rulebook, { index, count }, size, limits));
  const alerts = [];
  const merger = new Merger(count, (alert) => alerts.push(alert));
  for (const shard of turns.map((turn) => turn % count)) {
    if (queues[shard].length > 0) merger.add(shard, queues[shard].shift(), rulebook);
  }
  for (const [shard, queue] of queues.entries()) for (const batch of queue) merger.add(shard, batch, rulebook);
  return { alerts, summary: merger.summary() };
}

describe.each(["snort", "suricata"])("with %s rules", (dialect) => {
  const rulebook = rulebookOf(RULES[dialect], dialect);

  test.each([
    [{}, undefined],
    [{ flows: 16 }, "flows evicted from a full table"],
    [{ streamBytes: 4096 }, "flows evicted for memory"],
    [{ fragmentBytes: 100 }, "fragmented datagrams evicted for memory"],
  ])("any division gives the alerts and summary of one shard, under limits %o", (limits, loss) => {
    const whole = merged(rulebook, [capture.length], limits);
    if (loss) expect(whole.summary.skipped[loss]).toBeGreaterThan(0);
    else expect(new Set(whole.alerts.map(({ rule }) => rule.sid))).toEqual(new Set([1, 2, 3, 4, 5, 6]));

    const chunkSizes = fc.array(fc.integer({ min: 500, max: 50_000 }), { minLength: 2, maxLength: 16, size: "max" });
    const property = fc.property(chunkSizes, fc.array(fc.nat(), { maxLength: 200, size: "max" }), (sizes, turns) => {
      expect(JSON.stringify(merged(rulebook, sizes, limits, turns))).toBe(JSON.stringify(whole));
    });
    fc.assert(property, { seed: 4, numRuns: 5 });
  });
});

test("a packed rulebook finds what the original does, and has the rules only if they are to be revised", () => {
  const rulebook = rulebookOf(RULES.suricata, "suricata");
  const expected = batchesOf(rulebook, undefined, 5000, {});
  const unpacked = Rulebook.unpack(structuredClone(rulebook.pack()));
  expect(unpacked.rules).toEqual([]);
  expect(batchesOf(unpacked, undefined, 5000, {})).toEqual(expected);
  expect(Rulebook.unpack(rulebook.pack(true))).toEqual(rulebook);
});

test("a shard that is run again repeats no alert", () => {
  const rulebook = rulebookOf(RULES.snort);
  const alerts = [];
  const merger = new Merger(2, (alert) => alerts.push(alert));
  const [first, second] = [0, 1].map((index) => batchesOf(rulebook, { index, count: 2 }, 5000, {}));
  for (const batch of first) merger.add(0, batch, rulebook);
  for (const batch of second.slice(0, 10)) merger.add(1, batch, rulebook);
  expect(alerts.length).toBeGreaterThan(0);
  expect(() => merger.summary()).toThrow("shard 1 has not ended");
  for (const batch of batchesOf(rulebook, { index: 1, count: 2 }, 7000, {})) merger.add(1, batch, rulebook);
  expect({ alerts, summary: merger.summary() }).toEqual(merged(rulebook, [capture.length]));
});

test("flows and their bits carry on when the rules change, and a quiet link gives up what it holds", () => {
  const before = rulebookOf('alert tcp any any -> any any (content:"hello"; flowbits:set,greeted; sid:1;)');
  const after = rulebookOf('alert tcp any any -> any any (content:"goodbye"; flowbits:isset,greeted; sid:2;)');
  const talk = new Conversation({ serverPort: 7000 }).open().send("hello");
  const start = pcap(talk.frames);
  const rest = pcap(talk.send("goodbye", 4).frames).subarray(start.length);

  const sids = [];
  const [shard, merger] = [new Shard(before), new Merger(1, ({ rule }) => sids.push(rule.sid))];
  merger.add(0, shard.write(start), before);
  shard.revise(revisionBetween(before.rules, after.rules));
  merger.add(0, shard.write(rest), after);
  merger.add(0, shard.tick(1), after);
  expect(sids).toEqual([1]);
  merger.add(0, shard.tick(1), after);
  expect(sids).toEqual([1, 2]);
});
