// Parses PCRE2 syntax into a tree over bytes.

import * as anchors from "./anchors.js";
import { ANY_SYMBOL, ByteSet, NEWLINE } from "./byte-set.js";
import { type CodePoints, clip, EVERYTHING, invert, single, VERTICAL_SPACE } from "./code-points.js";
import { PatternError } from "./error.js";
import { type Mode, POSIX_FORM, readClass, readEscape, withCases } from "./escapes.js";
import { Groups } from "./groups.js";
import { MAX_PATTERN_LENGTH } from "./limits.js";
import { widthOf } from "./measure.js";
import { type Count, Reader } from "./reader.js";
import {
  assertion,
  bytes,
  CASELESS_BYTES,
  choice,
  context,
  EMPTY,
  EXACT_BYTES,
  FAIL,
  look,
  type Node,
  sequence,
  someNode,
} from "./tree.js";
import { unicodeClass, unicodeWordAnchor } from "./ucp.js";
import { bounded, bytesOfRun, CHARACTER_BOUNDARY, encodeCharacters } from "./utf8.js";

const BRACES = /\{[ \t]*(?=,?[ \t]*\d)(\d+)?[ \t]*(?:(,)[ \t]*(\d+)?[ \t]*)?\}/y;
/** It stops short of a byte that a quantifier may follow. */
const PLAIN_TEXT = /(?:[^\\^$.|?*+()[{]|\\x[\da-fA-F]{2}){1,256}(?![?*+{]|\(\?#|\\[EQ])/y;
const NAME = /[\p{L}_][\p{L}\p{Nd}_]*/uy;
const REFERENCE = /[+-]?\d+|[\p{L}_][\p{L}\p{Nd}_]*/uy;
const LOOKAROUND = /\?(<?)([=!])|\*([pn])l([ab]):|\*(positive|negative)_look(ahead|behind):/y;
const CLOSERS: Record<string, string | undefined> = { "<": ">", "'": "'", "{": "}" };
const NOT_NEWLINE = invert(single(0x0a));

const ESCAPED_ANCHORS: Record<string, Node | undefined> = {
  A: anchors.START,
  z: anchors.END,
  Z: anchors.END_OR_FINAL_NEWLINE,
  b: anchors.WORD_BOUNDARY,
  B: anchors.NOT_WORD_BOUNDARY,
};

const INLINE_OPTIONS: Record<string, keyof Mode | undefined> = {
  i: "caseless",
  m: "multiline",
  s: "dotAll",
  x: "extended",
  n: "namedCapturesOnly",
  J: "duplicateNames",
  U: "ungreedy",
};

class Parser {
  private readonly groups: Groups;
  private readonly lookbehinds: { body: Node; start: number }[] = [];
  /** In UTF-8 mode, the classes whose runs can be matched byte by byte. */
  private readonly runs = new Map<Node, ByteSet>();
  private quoted = false;

  constructor(
    private readonly reader: Reader,
    private mode: Mode,
  ) {
    this.groups = new Groups(reader);
  }

  pattern(): Node {
    const root = choice(this.branches());
    if (!this.reader.done) this.reader.fail("a ) closes no group");
    this.groups.resolve();
    for (const { body, start } of this.lookbehinds) this.reader.checkLookbehind(body, root, start, "syntax");
    const mayStartInCharacter =
      this.mode.utf8 &&
      (widthOf(root).min === 0 || someNode(root, (node) => isTest(node) && node !== CHARACTER_BOUNDARY));
    return mayStartInCharacter ? sequence([CHARACTER_BOUNDARY, root]) : root;
  }

  private branches(sharesNumbers = false): Node[] {
    const first = this.groups.last;
    let last = first;
    const options: Node[] = [];
    do {
      if (sharesNumbers) this.groups.last = first;
      options.push(this.branch());
      last = Math.max(last, this.groups.last);
    } while (this.reader.eat("|"));
    this.groups.last = last;
    return options;
  }

  private branch(): Node {
    const { reader } = this;
    const items: Node[] = [];
    for (this.skipIgnored(); !reader.done; this.skipIgnored()) {
      if (this.plainText(items)) continue;
      if (!this.quoted && (reader.peek() === "|" || reader.peek() === ")")) break;
      const isGroup = reader.peek() === "(";
      const atom = this.quoted ? this.character(reader.codePoint()) : this.atom();
      if (!atom) continue;
      this.skipIgnored();
      const start = reader.at;
      const count = this.quoted ? undefined : reader.count(BRACES);
      if (count && atom.kind === "assert" && !isGroup) reader.fail("an anchor cannot repeat", start);
      items.push(count ? this.repeated(atom, count, start) : atom);
    }
    return sequence(items);
  }

  /** Most of most patterns is ASCII text and `\xHH`, which needs none of the rest of the grammar. */
  private plainText(items: Node[]): boolean {
    const { reader, mode } = this;
    const text = this.quoted || mode.utf8 || mode.ucp || mode.extended ? undefined : reader.match(PLAIN_TEXT)?.[0];
    const nodes = mode.caseless ? CASELESS_BYTES : EXACT_BYTES;
    for (let at = 0; text && at < text.length; at += text[at] === "\\" ? 4 : 1) {
      items.push(nodes[text[at] === "\\" ? Number.parseInt(text.slice(at + 2, at + 4), 16) : text.charCodeAt(at)]);
    }
    return text !== undefined;
  }

  private skipIgnored(): void {
    const { reader, mode } = this;
    for (;;) {
      const next = reader.peek();
      if (next !== "\\" && next !== "(" && !mode.extended) return;
      if (reader.eat("\\E")) this.quoted = false;
      else if (this.quoted) return;
      else if (reader.eat("\\Q")) this.quoted = true;
      else if (reader.eat("(?#")) reader.match(/[^)]*\)/y) ?? reader.fail("the comment lacks its closing )");
      else if (!mode.extended || !reader.match(/[\t-\r \x85\u200e\u200f\u2028\u2029]+|#[^\n]*/y)) return;
    }
  }

  private repeated(body: Node, { min, max }: Count, start: number): Node {
    this.skipIgnored();
    const possessive = !this.quoted && this.reader.eat("+");
    const lazy = !possessive && (!this.quoted && this.reader.eat("?")) !== this.mode.ungreedy;
    const run = max === Infinity && min <= 1 ? this.runs.get(body) : undefined;
    const loop = this.reader.checkedRepeat({ kind: "repeat", body: run ? bytes(run) : body, min, max, lazy }, start);
    const node = run ? sequence([loop, CHARACTER_BOUNDARY]) : loop;
    if (!possessive) return node;
    // A possessive run of one class is a run that the class cannot prolong, which automata can match.
    if (body.kind === "bytes" && max === Infinity) return sequence([node, look(body, false, true)]);
    return body.kind === "bytes" && min === max ? node : { kind: "atomic", body: node };
  }

  /** Gives nothing for an option setting such as `(?i)`. */
  private atom(): Node | undefined {
    const { reader, mode } = this;
    const start = reader.at;
    if (reader.count(BRACES)) reader.fail("there is nothing to repeat", start);
    const point = reader.codePoint();
    switch (reader.text[start]) {
      case "(":
        return reader.nested(start, () => this.group(start));
      case "[":
        if (reader.eat("[:<:]]")) return this.wordAnchor(anchors.WORD_START);
        if (reader.eat("[:>:]]")) return this.wordAnchor(anchors.WORD_END);
        if (reader.match(POSIX_FORM)) reader.fail("a POSIX class must stand inside a class, as in [[:alpha:]]", start);
        return this.characters(readClass(reader, mode));
      case "\\":
        return this.escape(start);
      case ".":
        return this.characters(mode.dotAll ? EVERYTHING : NOT_NEWLINE);
      case "^":
        return mode.multiline ? anchors.LINE_START : anchors.START;
      case "$":
        if (mode.multiline) return anchors.LINE_END;
        return mode.dollarEndOnly ? anchors.END : anchors.END_OR_FINAL_NEWLINE;
      default:
        return this.character(point);
    }
  }

  private character(point: number): Node {
    const { utf8, ucp, caseless } = this.mode;
    if (utf8 || ucp) return this.characters(withCases(single(point), this.mode));
    return (caseless ? CASELESS_BYTES : EXACT_BYTES)[point];
  }

  private characters(set: CodePoints): Node {
    if (!this.mode.utf8) return bytes(ByteSet.ofRanges(clip(set, 0, 0xff)));
    const node = this.reader.encodedClass(set, encodeCharacters);
    const run = bytesOfRun(set);
    if (run) this.runs.set(node, run);
    return node;
  }

  private escape(start: number): Node {
    const { reader } = this;
    const letter = reader.peek();
    const anchor = ESCAPED_ANCHORS[letter];
    if (anchor && reader.eat(letter)) return letter.toLowerCase() === "b" ? this.wordAnchor(anchor) : anchor;
    if (reader.match(/[KGXC]/y)) reader.refuse(`\\${letter}`, start);
    if (reader.match(/N(?!\{[ \t]*U\+)/y)) return this.characters(NOT_NEWLINE);
    if (reader.eat("R")) return this.lineBreak();
    if (reader.match(/g[<']/y)) reader.refuse("calling a group", start);
    if (reader.match(/[gk]/y)) {
      const opener = reader.match(/[<'{]/y)?.[0];
      if (opener) return this.backreference(this.name(letter === "g" ? REFERENCE : NAME, CLOSERS[opener]), start);
      const number = letter === "g" ? reader.match(/[+-]?\d+/y) : null;
      return this.backreference(number?.[0] ?? reader.fail(`\\${letter} needs a group`, start), start);
    }
    const digits = reader.match(/[1-9]\d*/y)?.[0];
    if (digits) {
      if (digits.length === 1 || letter >= "8" || Number(digits) <= this.groups.last) {
        return this.backreference(digits, start);
      }
      reader.at = start + 1;
    }
    const meant = readEscape(reader, this.mode);
    return typeof meant === "number" ? this.character(meant) : this.characters(meant);
  }

  private wordAnchor(anchor: Node): Node {
    return this.mode.ucp ? unicodeWordAnchor(anchor, this.characters(unicodeClass("word") ?? [])) : anchor;
  }

  /** `\R` never gives back the second byte of CRLF. */
  private lineBreak(): Node {
    const cr = bytes(ByteSet.of(0x0d));
    const others = [...clip(VERTICAL_SPACE, 0, 0x0c), ...clip(VERTICAL_SPACE, 0x0e, Infinity)];
    const lineFeedIfAny = choice([bytes(NEWLINE), assertion(context(ANY_SYMBOL, ANY_SYMBOL.minus(NEWLINE)))]);
    return choice([sequence([cr, lineFeedIfAny]), this.characters(others)]);
  }

  private name(token: RegExp, closer = ""): string {
    const { reader } = this;
    const padded = closer === "}";
    if (padded) reader.match(/[ \t]*/y);
    const [name] = reader.match(token) ?? reader.fail("expected a group's name");
    if (padded) reader.match(/[ \t]*/y);
    if (!reader.eat(closer)) reader.fail(`expected ${closer} after the group's name`);
    return name;
  }

  private backreference(written: string, start: number): Node {
    const { caseless, utf8, ucp } = this.mode;
    if (caseless && ucp && !utf8)
      this.reader.refuse("under (*UCP) without the u flag, a caseless back-reference", start);
    const fold = caseless ? (utf8 ? "unicode" : "ascii") : "none";
    return { kind: "backreference", groups: this.groups.refer(written, start), fold };
  }

  private group(start: number): Node | undefined {
    const { reader } = this;
    const test = this.lookaround(start);
    if (test) return look(test.body, test.behind, test.negated);
    if (reader.eat("?:")) return choice(this.rest(start));
    if (reader.eat("?|")) return choice(this.rest(start, true));
    if (reader.eat("?>") || reader.eat("*atomic:")) return { kind: "atomic", body: choice(this.rest(start)) };
    if (reader.eat("?(")) return this.conditional(start);
    if (reader.eat("?P=")) return this.backreference(this.name(NAME, ")"), start);
    if (reader.match(/\*F(?:AIL)?\)/y)) return FAIL;
    if (reader.match(/\*[a-zA-Z:]|\?<?\*/y)) reader.refuse("a verb or non-atomic assertion", start);
    if (reader.match(/\?(?:[R&\d]|[+-]\d|P>)/y)) reader.refuse("recursion", start);
    if (reader.eat("?C")) reader.refuse("a callout", start);
    if (reader.eat("?[")) reader.refuse("an extended class", start);
    const opener = reader.match(/\?(?:P?<|')/y)?.[0].slice(-1);
    if (!opener && reader.eat("?")) return this.options(start);
    if (!opener && this.mode.namedCapturesOnly) return choice(this.rest(start));
    const name = opener && this.name(NAME, CLOSERS[opener]);
    const group = this.groups.open(name, this.mode.duplicateNames);
    return { kind: "capture", group, name, body: choice(this.rest(start)) };
  }

  /** The branches up to the closing parenthesis, where options set inside stop applying. */
  private rest(start: number, sharesNumbers = false): Node[] {
    const outer = this.mode;
    const options = this.branches(sharesNumbers);
    if (!this.reader.eat(")")) this.reader.fail("the group lacks its closing )", start);
    this.mode = outer;
    return options;
  }

  private lookaround(start: number): { body: Node; behind: boolean; negated: boolean } | undefined {
    const found = this.reader.match(LOOKAROUND);
    if (!found) return undefined;
    const behind = found[1] === "<" || found[4] === "b" || found[6] === "behind";
    const negated = found[2] === "!" || found[3] === "n" || found[5] === "negative";
    const written = choice(this.rest(start));
    const body = behind && this.mode.utf8 ? bounded(written) : written;
    if (behind) this.lookbehinds.push({ body, start });
    return { body, behind, negated };
  }

  private options(start: number): Node | undefined {
    const { reader, mode: outer } = this;
    const found = reader.match(/(?:(\^)([a-zA-Z]*)|([a-zA-Z]*)(?:-([a-zA-Z]*))?)([:)])/y);
    if (!found) return reader.fail("unknown kind of group", start);
    const on = found[2] ?? found[3];
    const off = found[1] ? "imnsx" : (found[4] ?? "");
    const mode = { ...outer };
    const set = (letters: string, value: boolean): void => {
      for (const letter of letters) {
        if ("ar".includes(letter)) reader.refuse(`the option ${letter}`, start);
        mode[INLINE_OPTIONS[letter] ?? reader.fail(`unknown option ${letter}`, start)] = value;
        if (letter === "x") mode.extendedClasses = value && letters.includes("xx");
      }
    };
    set(on, true);
    set(off, false);
    if (found[1]) set(on, true);
    this.mode = mode;
    if (found[5] === ")") return undefined;
    const body = choice(this.rest(start));
    this.mode = outer;
    return body;
  }

  /** `(?(test)yes|no)` is the choice of `yes` after the test and `no` after its opposite. */
  private conditional(start: number): Node {
    const { reader } = this;
    if (reader.match(/(?:R\d*\)|R&|VERSION|\?C)/y)) reader.refuse("this kind of condition", start);
    const test = this.condition(start);
    const [yes, no = EMPTY, third] = this.rest(start);
    if (third) reader.fail("a conditional group has more than two branches", start);
    return choice([sequence([test(false), yes]), sequence([test(true), no])]);
  }

  private condition(start: number): (opposite: boolean) => Node {
    if (this.reader.eat("DEFINE)")) return (opposite) => (opposite ? EMPTY : FAIL);
    const test = this.lookaround(start);
    if (test) {
      // The test stands twice in the tree, so a test within a test would double it each time.
      this.reader.countNodes(test.body);
      return (opposite) => look(test.body, test.behind, test.negated !== opposite);
    }
    const opener = this.reader.match(/[<']/y)?.[0];
    const groups = this.groups.refer(
      opener ? this.name(NAME, `${CLOSERS[opener]})`) : this.name(REFERENCE, ")"),
      start,
    );
    return (negated) => ({ kind: "captured", groups, negated });
  }
}

const isTest = (node: Node): boolean => node.kind === "assert" || node.kind === "look" || node.kind === "capture";

/** Without the `u` flag, a pattern is the UTF-8 bytes of its text. */
function byteReader(source: string): Reader {
  if (!/[\x80-\uffff]/.test(source)) return new Reader(source);
  const encoded = new TextEncoder().encode(source);
  const text = Array.from(encoded, (byte) => String.fromCharCode(byte)).join("");
  return new Reader(text, (at) => new TextDecoder().decode(encoded.subarray(0, at), { stream: true }).length);
}

export function checkLength(source: string): void {
  if (source.length <= MAX_PATTERN_LENGTH) return;
  throw new PatternError("limit", `the pattern is over ${MAX_PATTERN_LENGTH} characters long`, MAX_PATTERN_LENGTH);
}

/** Flags are `imsxu`, and for rules `A` (anchored), `E` (`$` only at the very end) and `U` (ungreedy). */
export function parsePattern(source: string, flags = ""): Node {
  checkLength(source);
  const unknown = /[^imsxuAEU]/.exec(flags);
  if (unknown) throw new PatternError("syntax", `unknown flag "${unknown[0]}"; the flags are i, m, s, x and u`, 0);
  const prefix = /^(?:\(\*(?:UTF8?|UCP)\))*/.exec(source)?.[0] ?? "";
  const utf8 = flags.includes("u") || prefix.includes("UTF");
  const reader = utf8 ? new Reader(source) : byteReader(source);
  reader.at = prefix.length;
  const root = new Parser(reader, {
    caseless: flags.includes("i"),
    multiline: flags.includes("m"),
    dotAll: flags.includes("s"),
    extended: flags.includes("x"),
    extendedClasses: false,
    ungreedy: flags.includes("U"),
    namedCapturesOnly: false,
    duplicateNames: false,
    dollarEndOnly: flags.includes("E"),
    utf8,
    ucp: prefix.includes("UCP"),
  }).pattern();
  return flags.includes("A") ? sequence([anchors.START, root]) : root;
}
