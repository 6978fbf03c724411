// How often bytes and strings of them turn up. The figures are rough guesses for two kinds of traffic,
// protocol text and binary data, and only ever steer speed.

import type { ByteSet } from "../syntax/byte-set.js";
import { isAnchored } from "../syntax/measure.js";
import { type Context, itemsOf, type Node } from "../syntax/tree.js";

const TEXT_PERCENT: [characters: string, each: number][] = [
  [" e", 6.5],
  ["taonisrc", 3.6],
  ["ldpmh.0\r\n", 2.1],
  ["ug/1-2:f", 1.4],
  ['bwvy3456789"=,', 0.8],
  ["kxACTSEP;<>_", 0.5],
  ["jqzBDFGHILMNORU()&%", 0.25],
];

/** Text that is everywhere: after two of its bytes, the third is no surprise. */
const STOCK_PHRASES = `get / http/1.1\r\nhost: www.\r\nuser-agent: mozilla/5.0 (windows nt \r\naccept: */*\r\nconnection: keep-alive
  \r\naccept-encoding: gzip, deflate\r\naccept-language: en-us\r\ncache-control: no-cache\r\ncookie: \r\nreferer: https://
  post http/1.1 200 ok\r\ndate: gmt\r\nserver: \r\ncontent-type: text/html; charset=utf-8\r\ncontent-length: \r\n\r\n
  application/ image/ http://.com/ .net .org <?xml version=" name="`;

const text = new Float64Array(257).fill(0.0001).fill(0.001, 0x20, 0x7f).fill(0, 256);
for (const [characters, each] of TEXT_PERCENT) {
  for (const character of characters) text[character.charCodeAt(0)] = each / 120;
}
const binary = new Float64Array(257).fill(0.0034).fill(0.008, 1, 9).fill(0.08, 0, 1).fill(0.015, 255).fill(0, 256);

export const oddsOfByte = (byte: number): number => (text[byte] + binary[byte]) / 2;

const tripleIndex = (a: number, b: number, c: number): number =>
  Math.imul((a << 16) | (b << 8) | c | 0x202020, 0x9e3779b1) >>> 17;
const isStock = new Uint8Array(1 << 15);
for (let at = 2; at < STOCK_PHRASES.length; at++) {
  isStock[
    tripleIndex(STOCK_PHRASES.charCodeAt(at - 2), STOCK_PHRASES.charCodeAt(at - 1), STOCK_PHRASES.charCodeAt(at))
  ] = 1;
}

/** The odds of a byte that goes on with a stock phrase, and of one that prolongs a run. */
const EXPECTED = { stock: 0.6, run: 0.3, runOfZeros: 0.7 };
/** Letters follow each other far less freely than their own odds suggest. */
const FOLLOWING = 2.5;

const wideOdds = new WeakMap<ByteSet, [text: number, binary: number]>();

function oddsOfWide(set: ByteSet): [text: number, binary: number] {
  const share = (table: Float64Array): number =>
    Math.min(
      1,
      set.members.reduce((sum, byte) => sum + table[byte], 0),
    );
  if (!wideOdds.has(set)) wideOdds.set(set, [share(text), share(binary)]);
  return wideOdds.get(set) ?? [1, 1];
}

/** The chance that `sets[from..to)` match one after the other at a given offset. */
export function chanceOf(sets: readonly ByteSet[], from = 0, to: number = sets.length): number {
  let inText = 0.5;
  let inBinary = 0.5;
  let last = -1;
  let beforeLast = -1;
  for (let at = from; at < to; at++) {
    const { members } = sets[at];
    const byte = members.length === 1 || members.length === 2 ? members[members.length - 1] : -1;
    if (byte < 0) {
      const [ofText, ofBinary] = oddsOfWide(sets[at]);
      inText *= at > from ? Math.sqrt(ofText) : ofText;
      inBinary *= ofBinary;
    } else if (byte === last) {
      inText *= byte === beforeLast ? EXPECTED.stock : Math.min(EXPECTED.run, 2 * FOLLOWING * text[byte]);
      inBinary *= byte === 0 ? EXPECTED.runOfZeros : byte === beforeLast ? EXPECTED.stock : EXPECTED.run / 10;
    } else {
      const other = members[0] === byte ? 256 : members[0];
      const isExpected = beforeLast >= 0 && last >= 0 && isStock[tripleIndex(beforeLast, last, byte)] === 1;
      inText *=
        isExpected || (last === 0x0d && byte === 0x0a)
          ? EXPECTED.stock
          : (text[byte] + text[other]) * (at > from ? FOLLOWING : 1);
      inBinary *= binary[byte] + binary[other];
    }
    beforeLast = last;
    last = byte;
  }
  return inText + inBinary;
}

/** What follows an assertion is counted with the bytes that match it. */
const chanceOfContexts = (cases: readonly Context[]): number =>
  Math.min(
    1,
    cases.reduce((sum, { before }) => sum + chanceOf([before]), 0),
  );

/** The chance that a simplified tree matches at a given offset, with each repeat at its least count. */
export function chanceOfMatch(tree: Node): number {
  const sets: ByteSet[] = [];
  let chance = 1;
  for (const item of itemsOf(tree)) {
    const once = item.kind === "repeat" && item.min > 0 ? item.body : item;
    if (once.kind === "bytes") sets.push(once.set);
    else if (once.kind === "assert" && !isAnchored(once)) chance *= chanceOfContexts(once.cases);
    else if (once.kind === "sequence") chance *= chanceOfMatch(once);
    else if (once.kind === "choice") chance *= once.options.reduce((sum, option) => sum + chanceOfMatch(option), 0);
  }
  return Math.min(1, chance * chanceOf(sets));
}
