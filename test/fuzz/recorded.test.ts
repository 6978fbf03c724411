/**
 * Holds the capture layer to what it has always told of seeded captures. docs/internals/contributing.md says how the
 * digests are made, and how to see the event that differs.
 */
import { createHash } from "node:crypto";
import { createRequire } from "node:module";
import { resolve } from "node:path";
import { expect, test } from "vitest";
import { Memory } from "../../src/memory/memory.js";
import { SEEDS } from "./mutate.js";
import { FAMILIES, inputOf } from "./traffic.js";
import { earlierTranscriptOf, transcriptOf } from "./transcript.js";

const RECORDED_SEEDS = 60;

const { EARLIER_BUILD } = process.env;
const earlier = EARLIER_BUILD && createRequire(import.meta.url)(resolve(EARLIER_BUILD, "dist/capture/index.js"));
const memory = new Memory();

const digestOf = (data: string | Uint8Array) => createHash("sha256").update(data).digest("hex").slice(0, 12);

test("every seeded capture gives the events that were recorded of it", async () => {
  const rows = FAMILIES.flatMap((family) =>
    Array.from({ length: RECORDED_SEEDS }, (_, seed) => {
      const input = inputOf(family, seed);
      const lines = earlier ? earlierTranscriptOf(input, earlier) : transcriptOf(input, memory);
      return `${family} ${seed}: capture ${digestOf(input.file)}, ${lines.length} events ${digestOf(lines.join("\n"))}\n`;
    }),
  );
  await expect(rows.join("")).toMatchFileSnapshot("recorded.txt");
});

if (earlier) {
  test.for(FAMILIES)("%s give the events of the earlier build", { timeout: 0 }, async (family) => {
    for (const seed of SEEDS) {
      await new Promise(setImmediate);
      const input = inputOf(family, seed);
      expect(transcriptOf(input, memory), `${family} ${seed}`).toEqual(earlierTranscriptOf(input, earlier));
    }
  });
}
