// Turns a set of characters into the tree of the bytes that encode them.

import { ANY_BYTE, ANY_SYMBOL, ByteSet } from "./byte-set.js";
import { type CodePoints, clip, includes, invert, LAST_CODE_POINT, type Range, unite } from "./code-points.js";
import { assertion, bytes, choice, context, look, mapChildren, type Node, repeat, sequence } from "./tree.js";

const CONTINUATION = ByteSet.range(0x80, 0xbf);
const REPLACEMENT_CHARACTER = 0xfffd;
const tail = bytes(CONTINUATION);
const span = (low: number, high: number): Node => bytes(ByteSet.range(low, high));

/** Holds between characters. */
export const CHARACTER_BOUNDARY = assertion(context(ANY_SYMBOL, ANY_SYMBOL.minus(CONTINUATION)));

/** Holds between UTF-16 code units: a four-byte character is two units of two bytes each. */
export const UNIT_BOUNDARY = choice([CHARACTER_BOUNDARY, look(sequence([span(0xf0, 0xf7), tail]), true, false)]);

const EXCESS = repeat(tail, 0, Infinity);
const MOST_EXCESS_BEHIND = 4;

/** A lookbehind needs a greatest length, so there a malformed character has one. */
export const bounded = (node: Node): Node =>
  node === EXCESS ? repeat(tail, 0, MOST_EXCESS_BEHIND) : mapChildren(node, bounded);

/** A lead byte with too few or too many continuation bytes, or such bytes with no lead: one U+FFFD. */
const MALFORMED = sequence([
  choice([
    span(0xc0, 0xf7),
    sequence([span(0xe0, 0xf7), tail]),
    sequence([span(0xf0, 0xf7), tail, tail]),
    sequence([
      choice([
        span(0xf8, 0xff),
        sequence([look(span(0x80, 0xff), true, true), tail]),
        sequence([span(0xc0, 0xdf), tail, tail]),
        sequence([span(0xe0, 0xef), tail, tail, tail]),
        sequence([span(0xf0, 0xf7), tail, tail, tail, tail]),
      ]),
      EXCESS,
    ]),
  ]),
  CHARACTER_BOUNDARY,
]);

/**
 * The trie of the values in `set`: a byte that is `marker` plus their top digit, then `digits` bytes of six bits.
 * Bytes that lead to equal subtrees share one. `leaf` makes the node for the last byte.
 */
function trie(set: CodePoints, marker: number, digits: number, leaf: (set: ByteSet) => Node = bytes): Node[] {
  if (set.length === 0) return [];
  if (digits === 0) return [leaf(ByteSet.ofRanges(set.map(([low, high]) => [marker + low, marker + high])))];
  const step = 1 << (6 * digits);
  const branches = new Map<string, { leads: Range[]; rest: CodePoints }>();
  for (let top = Math.floor(set[0][0] / step); top * step <= set[set.length - 1][1]; top++) {
    const base = top * step;
    const rest = clip(set, base, base + step - 1).map(([low, high]): Range => [low - base, high - base]);
    if (rest.length === 0) continue;
    const branch = branches.get(rest.join()) ?? { leads: [], rest };
    branches.set(rest.join(), branch);
    branch.leads.push([marker + top, marker + top]);
  }
  return Array.from(branches.values(), ({ leads, rest }) =>
    sequence([bytes(ByteSet.ofRanges(leads)), choice(trie(rest, 0x80, digits - 1, leaf))]),
  );
}

/** The characters from `low` to `high`. Where all are wanted, ill-formed neighbours may join: the trie is smaller. */
function ofLength(set: CodePoints, low: number, high: number, marker: number, digits: number): Node[] {
  const part = clip(set, low, high);
  const isWhole = part.length === 1 && part[0][0] === low && part[0][1] === high;
  return trie(isWhole ? [[0, 2 ** (5 * digits + 6) - 1]] : part, marker, digits);
}

function upToThreeBytes(set: CodePoints): Node[] {
  return [
    ...trie(clip(set, 0, 0x7f), 0, 0),
    ...ofLength(set, 0x80, 0x7ff, 0xc0, 1),
    ...ofLength(set, 0x800, 0xffff, 0xe0, 2),
    ...(includes(set, REPLACEMENT_CHARACTER) ? [MALFORMED] : []),
  ];
}

export function encodeCharacters(set: CodePoints): Node {
  return choice([...upToThreeBytes(set), ...ofLength(set, 0x10000, LAST_CODE_POINT, 0xf0, 3)]);
}

/** As `encodeCharacters`, for a set of UTF-16 code units. The third byte of a pair has bits of both halves. */
export function encodeUnits(set: CodePoints): Node {
  const highs = clip(set, 0xd800, 0xdbff).map(([low, high]): Range => {
    return [0x400 + (low - 0xd800) * 16, 0x400 + (high - 0xd800) * 16 + 15];
  });
  const lows = [0, 1, 2, 3].flatMap((upper) =>
    clip(set, 0xdc00, 0xdfff).map(([low, high]): Range => [upper * 1024 + low - 0xdc00, upper * 1024 + high - 0xdc00]),
  );
  return choice([
    ...upToThreeBytes(set),
    ...trie(highs, 0xf0, 2, (third) => look(bytes(third), false, false)),
    ...trie(unite(lows), 0x80, 1).map((half) => sequence([look(tail, true, false), half])),
  ]);
}

/** For a set with every character beyond ASCII: the bytes that a run of its characters is made of. */
export function bytesOfRun(set: CodePoints): ByteSet | undefined {
  const others = invert(set);
  return others.every(([, high]) => high < 0x80) ? ANY_BYTE.minus(ByteSet.ofRanges(others)) : undefined;
}
