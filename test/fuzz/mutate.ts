/** Seeded mutation. `npm test` makes a short run of it and `npm run fuzz` a long one; FUZZ_RUNS and FUZZ_SEED override. */
import fc from "fast-check";
import { test } from "vitest";
import { bytes, type Data } from "../support/index.js";

const settings = {
  seed: Number(process.env.FUZZ_SEED ?? 1),
  numRuns: Number(process.env.FUZZ_RUNS ?? (import.meta.env.MODE === "long" ? 20_000 : 300)),
};

/** For inputs that are whole captures, of which a run can afford fewer. */
export const SEEDS = Array.from(
  { length: Math.ceil(settings.numRuns / 15) },
  (_, index) => (settings.seed - 1) * 1_000_000 + index,
);

export function fuzz<Input>(name: string, inputs: fc.Arbitrary<Input>, check: (input: Input) => void | Promise<void>) {
  const property = fc.asyncProperty(inputs, async (input) => {
    // A long run must let the test runner's own messages through.
    await new Promise(setImmediate);
    await check(input);
  });
  test(name, { timeout: 0 }, () => fc.assert(property, settings));
}

const anyByte = fc.oneof(fc.nat(255), fc.constantFrom(0, 10, 13, 32, 0x7f, 0x80, 255)).map((byte) => [byte]);
const place = fc.noBias(fc.nat());

/** The seed with a few bytes overwritten, cut out or doubled, or with some of the `words` put in. */
export function mutated(seed: Data, words: string[] = []): fc.Arbitrary<Buffer> {
  const insertion = words.length > 0 ? fc.constantFrom(...words) : anyByte;
  const edit = fc.oneof(
    { weight: 5, arbitrary: fc.record({ at: place, cut: fc.constant(1), put: anyByte }) },
    { weight: words.length > 0 ? 8 : 1, arbitrary: fc.record({ at: place, cut: fc.nat(2), put: insertion }) },
    { weight: 1, arbitrary: fc.record({ at: place, cut: fc.integer({ min: -16, max: 16 }), put: fc.constant([]) }) },
  );
  return fc.array(edit, { maxLength: words.length > 0 ? 4 : 12 }).map((edits) =>
    edits.reduce((data, { at, cut, put }) => {
      const start = at % (data.length + 1);
      return bytes(data.subarray(0, start), put, data.subarray(Math.max(0, start + cut)));
    }, bytes(seed)),
  );
}

export const oneMutated = (seeds: Data[], words?: string[]) => fc.oneof(...seeds.map((seed) => mutated(seed, words)));
