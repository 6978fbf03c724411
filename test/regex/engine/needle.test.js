import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { Needle } from "../../../src/regex/engine/needle.js";
import { Machine } from "../../../src/regex/kernels/machine.js";

const text = (minLength, maxLength) =>
  fc.string({ unit: fc.constantFrom(..."aaAb!\x01"), minLength, maxLength, size: "max" });

describe("a needle is found where indexOf finds it", () => {
  const machine = new Machine();
  const find = (needle, caseless, hay, from, end) =>
    new Needle(Buffer.from(needle), caseless, machine).find(Buffer.from(hay), from, end);

  it("in short and long windows", () => {
    const bounds = fc.tuple(fc.nat(20), fc.nat(20));
    const property = fc.property(
      text(1, 8),
      text(0, 400),
      fc.boolean(),
      bounds,
      (needle, hay, caseless, [from, cut]) => {
        const end = Math.max(0, hay.length - cut);
        const fold = (part) => (caseless ? part.toLowerCase() : part);
        expect(find(needle, caseless, hay, from, end)).toBe(fold(hay.slice(0, end)).indexOf(fold(needle), from));
      },
    );
    fc.assert(property, { seed: 1, numRuns: 2000 });
  });

  it.each([1, 17, 300, 32_768, 40_000])("at %i bytes, across the ends of the stretches that are copied", (length) => {
    const needle = "N".padEnd(length, "needle");
    for (const edge of [2048, 10_240, 43_008, 75_776]) {
      for (const at of [edge - length, edge - 1, edge, edge + 1].filter((at) => at >= 0)) {
        const hay = `${".".repeat(at)}${needle.toUpperCase()}`;
        expect(find(needle, true, hay, 0, hay.length)).toBe(at);
        expect(find(needle, true, hay, 0, hay.length - 1)).toBe(-1);
      }
    }
  });
});
