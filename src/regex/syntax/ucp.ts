// What `(*UCP)` makes of `\d`, `\s`, `\w`, `\b` and the POSIX classes: Unicode's meaning in place of ASCII's.

import { WORD_BOUNDARY, WORD_END, WORD_START } from "./anchors.js";
import { ANY_SYMBOL, ByteSet } from "./byte-set.js";
import { type CodePoints, clip, HORIZONTAL_SPACE, invert, POSIX_CLASSES, spans, unite } from "./code-points.js";
import { assertion, choice, context, look, type Node, sequence } from "./tree.js";
import { pcre2Property } from "./unicode-properties.js";

const properties = (...names: string[]): CodePoints => unite(names.flatMap((name) => pcre2Property(name, false) ?? []));
const without = (set: CodePoints, characters: CodePoints): CodePoints => invert(unite([...invert(set), ...characters]));

/** Format characters that leave no mark: the Arabic letter mark and the isolates. */
const INVISIBLE = spans("\u061c\u061c\u2066\u2069");
const MONGOLIAN_VOWEL_SEPARATOR = spans("\u180e\u180e");
const FULL_WIDTH_HEX_DIGITS = spans("\uff10\uff19\uff21\uff26\uff41\uff46");
const MARKING = ["L", "M", "N", "P", "S", "Cf"];

const CLASSES = new Map<string, () => CodePoints>([
  ["alnum", () => properties("Xan")],
  ["alpha", () => properties("L")],
  ["blank", () => HORIZONTAL_SPACE],
  ["cntrl", () => properties("Cc")],
  ["digit", () => properties("Nd")],
  ["graph", () => without(properties(...MARKING), [...INVISIBLE, ...MONGOLIAN_VOWEL_SEPARATOR])],
  ["lower", () => properties("Ll")],
  ["print", () => without(properties(...MARKING, "Zs"), INVISIBLE)],
  ["punct", () => unite([...properties("P"), ...clip(properties("S"), 0, 0x7f)])],
  ["space", () => properties("Xps")],
  ["upper", () => properties("Lu")],
  ["word", () => properties("Xwd")],
  ["xdigit", () => unite([...spans("09AFaf"), ...FULL_WIDTH_HEX_DIGITS])],
]);

/** A POSIX class by its name. Unlike their ASCII forms, `lower` and `upper` keep to their case in a caseless pattern. */
export const unicodeClass = (name: string): CodePoints | undefined => CLASSES.get(name)?.() ?? POSIX_CLASSES.get(name);

const BEYOND_ASCII = ByteSet.range(0x80, 0xff);
const ASCII_OR_EDGE = ANY_SYMBOL.minus(BEYOND_ASCII);

/** Whether a word character stands before and after, for each way in which the assertion holds. */
function sidesOf(anchor: Node): [before: boolean, after: boolean][] {
  if (anchor === WORD_START || anchor === WORD_END) return [[anchor === WORD_END, anchor === WORD_START]];
  return [true, false].map((before) => [before, before !== (anchor === WORD_BOUNDARY)]);
}

/** One of the word anchors, for the word characters of `word`. Between ASCII bytes it needs no lookaround. */
export function unicodeWordAnchor(anchor: Node, word: Node): Node {
  const tests = sidesOf(anchor).map(([before, after]) =>
    sequence([look(word, true, !before), look(word, false, !after)]),
  );
  return choice([
    sequence([assertion(context(ASCII_OR_EDGE, ASCII_OR_EDGE)), anchor]),
    sequence([assertion(context(BEYOND_ASCII), context(ANY_SYMBOL, BEYOND_ASCII)), choice(tests)]),
  ]);
}
