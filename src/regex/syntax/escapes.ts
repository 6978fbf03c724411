// PCRE2's escapes for characters and sets of them, and its bracketed classes.

import { withOtherCases } from "./case-folding.js";
import {
  type CodePoints,
  DIGIT,
  HORIZONTAL_SPACE,
  invert,
  LAST_CODE_POINT,
  POSIX_CLASSES,
  type Range,
  SPACE,
  unite,
  VERTICAL_SPACE,
  WORD,
} from "./code-points.js";
import type { Reader } from "./reader.js";
import { unicodeClass } from "./ucp.js";
import { pcre2Property } from "./unicode-properties.js";

/** The options that a pattern can switch as it goes. */
export interface Mode {
  readonly caseless: boolean;
  readonly multiline: boolean;
  readonly dotAll: boolean;
  readonly extended: boolean;
  /** `(?xx)`: spaces and tabs do not count in classes either. */
  readonly extendedClasses: boolean;
  readonly ungreedy: boolean;
  readonly namedCapturesOnly: boolean;
  readonly duplicateNames: boolean;
  readonly dollarEndOnly: boolean;
  readonly utf8: boolean;
  /** `(*UCP)`: `\w`, `\b`, the POSIX classes and case follow Unicode. */
  readonly ucp: boolean;
}

const CONTROLS: Record<string, number | undefined> = { a: 7, e: 27, f: 12, n: 10, r: 13, t: 9 };
const TYPES: Record<string, CodePoints | undefined> = {
  d: DIGIT,
  h: HORIZONTAL_SPACE,
  s: SPACE,
  v: VERTICAL_SPACE,
  w: WORD,
};
const CLASS_OF_TYPE: Record<string, string | undefined> = { d: "digit", s: "space", w: "word" };

export function withCases(set: CodePoints, mode: Mode): CodePoints {
  return mode.caseless ? withOtherCases(set, mode.utf8 || mode.ucp ? "unicode" : "ascii") : set;
}

function numbered(reader: Reader, mode: Mode, digits: string | undefined, radix: number, start: number): number {
  if (digits === undefined) reader.fail("the escape lacks its digits or its closing brace", start);
  const point = Number.parseInt(digits, radix);
  if (point > 0xff && !mode.utf8) reader.fail("a character above \\xff needs the u flag", start);
  if (point > LAST_CODE_POINT || (point >= 0xd800 && point <= 0xdfff)) reader.fail("not a Unicode character", start);
  return point;
}

function property(reader: Reader, mode: Mode, negated: boolean, start: number): CodePoints {
  const found = reader.match(/\{\s*(\^?)([^}]*)\}|([a-zA-Z])/y) ?? reader.fail("\\p needs a property name", start);
  const name = found[2] ?? found[3];
  const set = pcre2Property(name, mode.caseless) ?? reader.fail(`unknown property "${name}"`, start);
  return negated === (found[1] === "^") ? set : invert(set);
}

/** Reads what follows a backslash, where it is a character or a set of them. */
export function readEscape(reader: Reader, mode: Mode): number | CodePoints {
  const start = reader.at - 1;
  if (reader.done) reader.fail("the pattern ends in a backslash", start);
  const letter = reader.peek();
  if (letter >= "0" && letter <= "7") return numbered(reader, mode, reader.match(/[0-7]{1,3}/y)?.[0], 8, start);
  const point = reader.codePoint();
  if (!/[a-zA-Z]/.test(letter)) return point;
  const name = mode.ucp ? CLASS_OF_TYPE[letter.toLowerCase()] : undefined;
  const type = name ? unicodeClass(name) : TYPES[letter.toLowerCase()];
  if (type) return letter >= "a" ? type : invert(type);
  switch (letter) {
    case "x": {
      const found = reader.match(/\{[ \t]*([\da-fA-F]+)[ \t]*\}|(?!\{)([\da-fA-F]{0,2})/y);
      return numbered(reader, mode, found ? (found[1] ?? `0${found[2]}`) : undefined, 16, start);
    }
    case "o":
      return numbered(reader, mode, reader.match(/\{[ \t]*([0-7]+)[ \t]*\}/y)?.[1], 8, start);
    case "N":
      if (!mode.utf8) reader.fail("\\N{U+..} needs the u flag, and \\N cannot stand in a class", start);
      return numbered(reader, mode, reader.match(/\{[ \t]*U\+([\da-fA-F]+)[ \t]*\}/y)?.[1], 16, start);
    case "c": {
      const [character] = reader.match(/[ -~]/y) ?? reader.fail("\\c needs a printable ASCII character", start);
      return character.toUpperCase().charCodeAt(0) ^ 0x40;
    }
    case "p":
    case "P":
      return property(reader, mode, letter === "P", start);
    default:
      return CONTROLS[letter] ?? reader.fail(`unknown escape \\${letter}`, start);
  }
}

/** `[:name:]` and its like, after the first bracket. */
export const POSIX_FORM = /([:.=])((?:\\[\]\\]|(?!\[\1)[^\]]){0,64}?)\1\]/y;

function readPosixClass(reader: Reader, mode: Mode): CodePoints | undefined {
  const start = reader.at - 1;
  const found = reader.match(POSIX_FORM);
  if (!found) return undefined;
  if (found[1] !== ":") reader.fail("POSIX collating elements do not exist in PCRE2", start);
  const negated = found[2].startsWith("^");
  const name = found[2].slice(negated ? 1 : 0);
  const meant = mode.caseless && (name === "lower" || name === "upper") ? "alpha" : name;
  const set = mode.ucp ? unicodeClass(name) : POSIX_CLASSES.get(meant);
  if (!set) reader.fail(`unknown POSIX class "${name}"`, start);
  return negated ? invert(set) : set;
}

/** Reads a class after its opening bracket. */
export function readClass(reader: Reader, mode: Mode): CodePoints {
  const start = reader.at - 1;
  let quoted = false;

  function skipIgnored(): void {
    for (;;) {
      if (reader.eat("\\E")) quoted = false;
      else if (quoted) return;
      else if (reader.eat("\\Q")) quoted = true;
      else if (!mode.extendedClasses || !reader.match(/[ \t]/y)) return;
    }
  }

  function eatSyntax(character: string): boolean {
    skipIgnored();
    return !quoted && reader.eat(character);
  }

  function member(): number | CodePoints {
    if (reader.done) reader.fail("the class lacks its closing ]", start);
    if (eatSyntax("[")) return readPosixClass(reader, mode) ?? 0x5b;
    if (!eatSyntax("\\")) return reader.codePoint();
    if (reader.eat("b")) return 8;
    return reader.peek() === "g" || reader.peek() === "k" ? reader.codePoint() : readEscape(reader, mode);
  }

  const negated = eatSyntax("^");
  // Case applies to characters and ranges, but not to \w, \p{..} and the like.
  const characters: Range[] = [];
  const types: Range[] = [];
  for (let closed = false; !closed; closed ||= eatSyntax("]")) {
    const at = reader.at;
    const low = member();
    let high = low;
    if (eatSyntax("-")) {
      closed = eatSyntax("]");
      if (closed) characters.push([0x2d, 0x2d]);
      else high = member();
      if (!closed && (typeof low !== "number" || typeof high !== "number")) {
        reader.fail("a range needs a single character at each end", at);
      }
    }
    if (typeof low !== "number") types.push(...low);
    else if (typeof high === "number" && low <= high) characters.push([low, high]);
    else reader.fail("the range is out of order", at);
  }
  const set = unite([...withCases(unite(characters), mode), ...types]);
  return negated ? invert(set) : set;
}
