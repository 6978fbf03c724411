// How often bytes and strings of them turn up. The figures are rough guesses for two kinds of traffic,
// protocol text and binary data, and only ever steer speed.

import type { ByteSet } from "../syntax/byte-set.js";

export interface Odds {
  readonly text: number;
  readonly binary: number;
}

const TEXT_PERCENT: [characters: string, each: number][] = [
  [" e", 6.5],
  ["taonisrc", 3.6],
  ["ldpmh.0\r\n", 2.1],
  ["ug/1-2:f", 1.4],
  ['bwvy3456789"=,', 0.8],
  ["kxACTSEP;<>_", 0.5],
  ["jqzBDFGHILMNORU()&%", 0.25],
];

const text = new Float64Array(257).fill(0.0001).fill(0.001, 0x20, 0x7f).fill(0, 256);
for (const [characters, each] of TEXT_PERCENT) {
  for (const character of characters) text[character.charCodeAt(0)] = each / 120;
}
// Zeros come in runs, so a zero counts for more than its share.
const binary = new Float64Array(257).fill(0.0034).fill(0.008, 1, 9).fill(0.15, 0, 1).fill(0.015, 255).fill(0, 256);

const known = new WeakMap<ByteSet, Odds>();

export function oddsOf(set: ByteSet): Odds {
  let odds = known.get(set);
  if (!odds) {
    const share = (table: Float64Array): number =>
      Math.min(
        1,
        set.members.reduce((sum, byte) => sum + table[byte], 0),
      );
    odds = { text: share(text), binary: share(binary) };
    known.set(set, odds);
  }
  return odds;
}

/** The chance that these sets match one after the other at a given offset. */
export function chanceOf(sets: readonly ByteSet[]): number {
  let inText = 0.5;
  let inBinary = 0.5;
  for (const set of sets) {
    const odds = oddsOf(set);
    inText *= odds.text;
    inBinary *= odds.binary;
  }
  return inText + inBinary;
}
