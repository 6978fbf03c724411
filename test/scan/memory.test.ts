import { expect, test } from "vitest";
import { revisionBetween } from "../../src/detect/image/revision.js";
import { PAGE_BYTES, TAKEN_PAGES } from "../../src/memory/records.generated.js";
import { parseRules } from "../../src/scan/rule-set.js";
import { Rulebook } from "../../src/scan/rulebook.js";
import { Scan } from "../../src/scan/scan.js";
import { Shard } from "../../src/scan/shard.js";
import { WorkerPools } from "../../src/scan/worker-pool.js";
import { inChunks } from "../capture/observe.js";
import { pcap } from "../support/index.js";
import { crowd, RULES } from "./traffic.js";

const rulebookOf = (text, dialect = "suricata") =>
  new Rulebook(parseRules([{ name: "test.rules", text }], { dialect }));
const capture = pcap(crowd(40));

function pagesInUse({ table }) {
  const bits = table.context.memory.u8.subarray(TAKEN_PAGES, TAKEN_PAGES + PAGE_BYTES);
  return bits.reduce((count, byte) => count + byte.toString(2).replaceAll("0", "").length, 0);
}

test("a scan gives all its memory back, whether it ends or fails", async () => {
  const pools = new WorkerPools(rulebookOf(RULES.suricata));
  const before = pagesInUse(pools.rulebook);
  const scan = (source, onAlert = () => {}) => new Scan(pools, 1, onAlert).run(source);
  expect((await scan(capture)).alerts).toBeGreaterThan(0);
  const refuse = () => {
    throw new Error("no more");
  };
  await expect(scan(inChunks(capture, 1000), refuse)).rejects.toThrow("no more");
  await expect(scan(Buffer.from("not a capture at all"))).rejects.toThrow();
  expect(pagesInUse(pools.rulebook)).toBe(before);
});

test("two scans of one rule set can take turns", async () => {
  const pools = new WorkerPools(rulebookOf(RULES.suricata));
  const scan = async (chunkBytes) => {
    const alerts = [];
    return [await new Scan(pools, 1, (alert) => alerts.push(alert)).run(inChunks(capture, chunkBytes)), alerts];
  };
  const alone = await scan(capture.length);
  expect(await Promise.all([scan(700), scan(1100)])).toEqual([alone, alone]);
});

test.each([
  ["one rule", 1, 2],
  ["every rule", 40, 1],
])("reloads that change %s free the images that they retire", (_, changed, images) => {
  const rulesAt = (version) => {
    const lines = Array.from({ length: 40 }, (_, at) => {
      return `alert tcp any any -> any any (content:"version ${at < changed ? version : 0} of ${at}"; sid:${at + 1};)`;
    });
    return parseRules([{ name: "test.rules", text: lines.join("\n") }], { dialect: "suricata" });
  };
  const shard = new Shard(new Rulebook(rulesAt(0)));
  const pages = [];
  for (let version = 1; version <= 8; version++) {
    shard.revise(revisionBetween(shard.rulebook.rules, rulesAt(version).rules));
    pages.push(pagesInUse(shard.rulebook));
  }
  expect(shard.rulebook.table.images).toHaveLength(images);
  expect(new Set(pages).size).toBe(1);
});
