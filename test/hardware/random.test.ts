import { describe, expect, it } from "vitest";
import { build } from "../../src/hardware/build.js";
import { simulate } from "../../src/hardware/simulate.js";
import { expectAgreement, lacks, parsed, randomPackets, randomPatterns } from "./support.js";

/** Set HARDWARE_SEEDS for a longer search. */
const SEEDS = Array.from({ length: Number(process.env.HARDWARE_SEEDS ?? 2) }, (_, at) => at + 1);

const SIZES = {
  processor: { patterns: 30, packets: 16, options: { budget: 64 } },
  cells: { patterns: 30, packets: 16, options: { segments: 24 } },
  circuit: { patterns: 80, packets: 24 },
  hybrid: { patterns: 30, packets: 16 },
};

async function compare(target, seed, prefilter) {
  const size = SIZES[target];
  const texts = randomPatterns(seed, size.patterns, { irregular: prefilter });
  const packets = randomPackets(seed, size.packets);
  const patterns = parsed(texts);
  const added = target === "hybrid" ? patterns.splice(0, 15) : [];
  const design = build(target, patterns, { ...size.options, added, prefilter });
  expect(design.placed.length + design.refused.length).toBe(texts.length);
  const outcome = await simulate(design, packets, { stalls: seed });
  expect(expectAgreement(design, texts, packets, outcome)).toBeGreaterThan(0);
  return design;
}

describe.skipIf(lacks("iverilog")).each(Object.keys(SIZES))(
  "%s, on random patterns and packets with stalls",
  (target) => {
    it.each(SEEDS)("agrees with the software (seed %i)", async (seed) => {
      await compare(target, seed, false);
    });

    it.each(SEEDS)("misses nothing as a prefilter (seed %i)", async (seed) => {
      const { placed } = await compare(target, 1000 + seed, true);
      expect(placed.some(({ inexact }) => inexact)).toBe(true);
    });
  },
);
