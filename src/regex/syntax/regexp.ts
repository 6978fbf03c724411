// Parses the source of a JavaScript `RegExp` into a tree that matches the same in UTF-8.
// The runtime has accepted the source, so the only errors are refusals and limits.

import * as anchors from "./anchors.js";
import { ANY_SYMBOL, ByteSet, EDGE } from "./byte-set.js";
import { withOtherCases } from "./case-folding.js";
import { type CodePoints, DIGIT, EVERYTHING, invert, type Range, single, spans, unite, WORD } from "./code-points.js";
import { Groups } from "./groups.js";
import { fillsGroupsAlike } from "./lookbehind-groups.js";
import { widthOf } from "./measure.js";
import { checkLength } from "./parse.js";
import { Reader } from "./reader.js";
import { assertion, choice, context, forEachNode, look, type Node, sequence } from "./tree.js";
import { exactProperty } from "./unicode-properties.js";
import { bounded, CHARACTER_BOUNDARY, encodeCharacters, encodeUnits, UNIT_BOUNDARY } from "./utf8.js";

const BRACES = /\{(\d+)(?:(,)(\d+)?)?\}/y;
const CONTROLS: Record<string, number | undefined> = { b: 8, f: 12, n: 10, r: 13, t: 9, v: 11 };
const TERMINATORS = spans("\n\n\r\r\u2028\u2029");
const SPACE = spans(
  "\t\r  \xa0\xa0\u1680\u1680\u2000\u200a\u2028\u2029\u202f\u202f\u205f\u205f\u3000\u3000\ufeff\ufeff",
);
const TYPES: Record<string, CodePoints | undefined> = { d: DIGIT, s: SPACE, w: WORD };

/** A group's name may spell its characters as `\u` escapes. */
const unescaped = (name: string): string =>
  name.replace(/\\u(?:\{(\w+)\}|(\w{4}))/g, (_, long, short) =>
    String.fromCodePoint(Number.parseInt(long ?? short, 16)),
  );

/** `^` or `$` under the `m` flag. */
function lineEdge(behind: boolean): Node {
  const near = ByteSet.where((symbol) => symbol === 0x0a || symbol === 0x0d || symbol === EDGE);
  const separators = look(encodeCharacters(spans("\u2028\u2029")), behind, false);
  return choice([assertion(behind ? context(near) : context(ANY_SYMBOL, near)), separators]);
}

class RegExpParser {
  private readonly groups: Groups;
  private readonly unicode: boolean;
  private readonly caseless: boolean;
  /** The opening of every capture group: they decide whether `\2` and `\k` refer to one. */
  private readonly openings: string[];
  private readonly references: { groups: readonly number[]; start: number }[] = [];
  /** JavaScript clears a group at each round of a loop, and fills those of a lookbehind from the right. */
  private readonly unlikePcre2 = new Set<number>();
  private readonly lookbehinds: { body: Node; start: number }[] = [];
  private readonly alternations = new Set<Node>();

  constructor(
    private readonly reader: Reader,
    private readonly flags: string,
  ) {
    this.groups = new Groups(reader);
    this.unicode = flags.includes("u");
    this.caseless = flags.includes("i");
    const tokens = reader.text.match(/\\.|\[(?:\\.|[^\]\\])*\]|\((?!\?)|\(\?<(?![=!])/gs) ?? [];
    this.openings = tokens.filter((token) => token.startsWith("("));
  }

  pattern(): Node {
    const root = this.branches();
    this.groups.resolve();
    for (const { body, start } of this.lookbehinds) this.reader.checkLookbehind(body, root, start, "unsupported");
    for (const { groups, start } of this.references) {
      if (!groups.some((group) => this.unlikePcre2.has(group))) continue;
      this.reader.refuse("in a RegExp, a reference to a group inside a loop or a lookbehind", start);
    }
    if (widthOf(root).min > 0) return root;
    return sequence([this.unicode ? CHARACTER_BOUNDARY : UNIT_BOUNDARY, root]);
  }

  private branches(): Node {
    const { reader } = this;
    const options: Node[] = [];
    do {
      const items: Node[] = [];
      while (!reader.done && reader.peek() !== "|" && reader.peek() !== ")") items.push(this.repeated(this.atom()));
      options.push(sequence(items));
    } while (reader.eat("|"));
    const node = choice(options);
    if (options.length > 1) this.alternations.add(node);
    return node;
  }

  private repeated(body: Node): Node {
    const start = this.reader.at;
    const count = this.reader.count(BRACES);
    if (!count) return body;
    if (count.max > 1) this.markGroups(body);
    const lazy = this.reader.eat("?");
    return this.reader.checkedRepeat({ kind: "repeat", body, ...count, lazy, rejectsEmpty: true }, start);
  }

  private markGroups(body: Node): void {
    forEachNode(body, (node) => {
      if (node.kind === "capture") this.unlikePcre2.add(node.group);
    });
  }

  private atom(): Node {
    const { reader, flags } = this;
    const start = reader.at;
    if (reader.eat("(")) return reader.nested(start, () => this.group(start));
    if (reader.eat("[")) return this.encode(this.class());
    if (reader.eat(".")) return this.encode(flags.includes("s") ? EVERYTHING : invert(TERMINATORS));
    if (reader.eat("^")) return flags.includes("m") ? lineEdge(true) : anchors.START;
    if (reader.eat("$")) return flags.includes("m") ? lineEdge(false) : anchors.END;
    if (reader.match(/\\[bB]/y)) return this.wordBoundary(reader.text[start + 1] === "B");
    const number = reader.match(/\\([1-9]\d*)/y)?.[1];
    if (number && Number(number) <= this.openings.length) return this.backreference(number, start);
    reader.at = start;
    const name = this.openings.includes("(?<") ? reader.match(/\\k<([^>]*)>/y)?.[1] : undefined;
    if (name) return this.backreference(name, start);
    const member = this.member(false);
    return this.encode(this.withCases(typeof member === "number" ? single(member) : member));
  }

  private group(start: number): Node {
    const { reader } = this;
    const [opening, behind, sign, name] = reader.match(/\?(?::|(<?)([=!])|<([^>]*)>)/y) ?? [];
    if (!opening && reader.peek() === "?") reader.refuse("a modifier group in a RegExp", start);
    const group = !opening || name ? this.groups.open(name, true) : 0;
    const body = this.branches();
    reader.eat(")");
    if (behind) return this.lookbehind(body, sign === "!", start);
    if (sign) return look(body, false, sign === "!");
    return group ? { kind: "capture", group, name: name && unescaped(name), body } : body;
  }

  private lookbehind(written: Node, negated: boolean, start: number): Node {
    const body = bounded(written);
    this.markGroups(body);
    this.lookbehinds.push({ body, start });
    if (negated || fillsGroupsAlike(written, this.alternations)) return look(body, true, negated);
    return { kind: "look", behind: true, negated, body, ambiguousAt: start };
  }

  /** With `i` and `u`, the Kelvin sign and the long s are word characters. */
  private wordBoundary(negated: boolean): Node {
    if (!this.caseless || !this.unicode) return negated ? anchors.NOT_WORD_BOUNDARY : anchors.WORD_BOUNDARY;
    const word = this.encode(this.withCases(WORD));
    return choice([true, false].map((not) => sequence([look(word, true, not), look(word, false, not === negated)])));
  }

  /** A reference to a group that is not set matches nothing, and succeeds. */
  private backreference(written: string, start: number): Node {
    if (this.caseless && !this.unicode) this.reader.refuse("in a RegExp with i but without u, a back-reference", start);
    const groups = this.groups.refer(written, start);
    this.references.push({ groups, start });
    const fold = this.caseless ? "unicode" : "none";
    return choice([
      { kind: "backreference", groups, fold },
      { kind: "captured", groups, negated: true },
    ]);
  }

  private class(): CodePoints {
    const { reader } = this;
    const negated = reader.eat("^");
    const ranges: Range[] = [];
    while (!reader.eat("]")) {
      const low = this.member(true);
      const high = reader.match(/-(?!\])/y) ? this.member(true) : undefined;
      if (typeof low === "number" && typeof high === "number") ranges.push([low, high]);
      else {
        for (const part of high === undefined ? [low] : [low, 0x2d, high]) {
          ranges.push(...(typeof part === "number" ? single(part) : part));
        }
      }
    }
    const set = this.withCases(unite(ranges));
    return negated ? invert(set) : set;
  }

  /** One character, or the set of an escape such as `\d`. */
  private member(inClass: boolean): number | CodePoints {
    const { reader, unicode } = this;
    const literal = (): number => (unicode ? reader.codePoint() : reader.text.charCodeAt(reader.at++));
    if (!reader.eat("\\")) return literal();
    const letter = reader.peek();
    const type = TYPES[letter.toLowerCase()];
    if (type && reader.eat(letter)) return letter >= "a" ? type : invert(this.withCases(type));
    const property = unicode ? reader.match(/[pP]\{([^}]*)\}/y) : null;
    if (property) {
      const set = exactProperty(property[1]) ?? reader.refuse(`the property ${property[1]}`, property.index);
      return letter === "p" ? set : invert(set);
    }
    const control = CONTROLS[letter];
    if (control && reader.eat(letter)) return control;
    if (letter !== "c") return this.numbered() ?? literal();
    // Before anything but a letter, `\c` is a backslash and a c.
    const named = reader.match(inClass ? /c\w/y : /c[a-zA-Z]/y);
    return named ? named[0].charCodeAt(1) % 32 : 0x5c;
  }

  private numbered(): number | undefined {
    const { reader, unicode } = this;
    const pair = unicode ? reader.match(/u([dD][89abAB][\da-fA-F]{2})\\u([dD][c-fC-F][\da-fA-F]{2})/y) : null;
    if (pair) return String.fromCharCode(Number.parseInt(pair[1], 16), Number.parseInt(pair[2], 16)).codePointAt(0);
    const hex = reader.match(/x[\da-fA-F]{2}|u[\da-fA-F]{4}/y) ?? (unicode ? reader.match(/u\{[\da-fA-F]+\}/y) : null);
    if (hex) return Number.parseInt(hex[0].replace(/^[xu]\{?/, ""), 16);
    const octal = reader.match(/[0-3][0-7]{0,2}|[4-7][0-7]?/y);
    return octal ? Number.parseInt(octal[0], 8) : undefined;
  }

  private withCases(set: CodePoints): CodePoints {
    return this.caseless ? withOtherCases(set, this.unicode ? "unicode" : "uppercase") : set;
  }

  private encode(set: CodePoints): Node {
    return this.reader.encodedClass(set, this.unicode ? encodeCharacters : encodeUnits);
  }
}

/** The flags `g` and `d` change nothing here. */
export function parseRegExp(source: string, flags: string): Node {
  checkLength(source);
  const reader = new Reader(source);
  const refused = /[^dgimsu]/.exec(flags);
  if (refused) reader.refuse(`the RegExp flag ${refused[0]}`, 0);
  return new RegExpParser(reader, flags).pattern();
}
