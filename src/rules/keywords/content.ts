// `content` and its modifiers, which Snort 3 lists after commas and Snort 2 writes as options of their own.
import type { Draft, Family, Keyword } from "../draft.js";
import { quote, RuleError } from "../errors.js";
import type { BufferChoice, Content } from "../rule.js";
import {
  expectNoValue,
  lookUp,
  missingSemicolon,
  parseChoice,
  parseInteger,
  splitArgument,
  splitList,
  splitNegation,
  splitQuoted,
  withOctal,
} from "../values.js";

const MAX_OFFSET = 2 ** 31 - 1;

type Modifier = (content: Content, value: string, draft: Draft) => void;

function placement(field: "offset" | "depth", relative: boolean): Modifier {
  return (content, value, draft) => {
    const placed = content.relative || content.offset !== 0 || content.depth !== undefined;
    if (placed && content.relative !== relative) {
      throw new RuleError("offset and depth cannot be mixed with distance and within on one content");
    }
    content.relative = relative;
    content[field] = draft.operand(
      draft.semantics.hasOctalOffsets ? withOctal(value) : value,
      field === "offset" ? -MAX_OFFSET : 0,
      MAX_OFFSET,
    );
  };
}

/** Which part of a content is searched first is our choice, so the numbers are only checked. */
const fastPatternPart: Modifier = (content, value) => {
  parseInteger(value, 0, 65535);
  content.fastPattern = true;
};

const MODIFIERS: Readonly<Record<string, Modifier>> = {
  offset: placement("offset", false),
  depth: placement("depth", false),
  distance: placement("offset", true),
  within: placement("depth", true),
  nocase(content, value) {
    expectNoValue(value);
    content.caseless = true;
  },
  fast_pattern(content, value, draft) {
    content.fastPattern = true;
    if (value === "only") content.caseless ||= draft.semantics.fastPatternOnlyIsCaseless;
    else for (const number of splitList(value)) fastPatternPart(content, number, draft);
  },
};

const INLINE_MODIFIERS = { ...MODIFIERS, fast_pattern_offset: fastPatternPart, fast_pattern_length: fastPatternPart };

export function addContent(draft: Draft, value: string, buffer?: BufferChoice): void {
  const [negated, quoted] = splitNegation(value);
  const [text, rest] = splitQuoted(quoted);
  if (rest !== "" && !rest.startsWith(",")) throw missingSemicolon(rest);
  const bytes = parseBytes(draft.semantics.pairsHexDigits ? withDigitsPaired(text) : text);
  const content: Content = {
    kind: "content",
    bytes,
    caseless: false,
    negated,
    relative: false,
    offset: 0,
    depth: undefined,
    atEnd: false,
    fastPattern: false,
  };
  let [width, endian] = ["8", "big"];
  for (const [name, argument] of splitList(rest).map(splitArgument)) {
    if (name === "width") width = parseChoice("width", argument, ["8", "16", "32"]);
    else if (name === "endian") endian = parseChoice("byte order", argument, ["big", "little"]);
    else lookUp("modifier", name, INLINE_MODIFIERS)(content, argument, draft);
  }
  if (width !== "8") content.bytes = widen(bytes, Number(width) / 8, endian === "little");
  checkWindow(content);
  draft.add(content, buffer);
}

function checkWindow({ depth, bytes }: Content): void {
  if (typeof depth === "number" && depth < bytes.length) {
    throw new RuleError(`${bytes.length} bytes of content cannot fit in a depth or within of ${depth}`);
  }
}

function widen(bytes: Uint8Array, size: number, littleEndian: boolean): Uint8Array {
  const wide = new Uint8Array(bytes.length * size);
  for (const [index, byte] of bytes.entries()) wide[index * size + (littleEndian ? 0 : size - 1)] = byte;
  return wide;
}

const PIECE = /\|([^|]*)(\|?)|\\x([\da-fA-F]{1,2})|\\(.)|\n|\P{ASCII}+/gsu;
const ESCAPES: Readonly<Record<string, string>> = { a: "\x07", b: "\b", f: "\f", n: "\n", r: "\r", t: "\t", v: "\v" };

/** Text, `|0d 0a|` runs and backslash escapes. Text beyond ASCII stands for its UTF-8 bytes. */
function parseBytes(text: string): Uint8Array {
  const latin1 = text.replace(PIECE, decodePiece);
  if (latin1 === "") throw new RuleError("the string is empty");
  const bytes = new Uint8Array(latin1.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = latin1.charCodeAt(at);
  return bytes;
}

/** Suricata pairs hex digits across spaces, where Snort takes a lone one for a byte. */
function withDigitsPaired(text: string): string {
  if (!/[| ,][\da-f][ ,]/i.test(text)) return text;
  return text.replace(/\\.|\|[^|]*\|/gs, (piece) => {
    const joined = piece.replace(/[ ,]/g, "");
    return piece.startsWith("|") && joined.length % 2 === 0 ? joined : piece;
  });
}

/** Gives a character for each byte. */
function decodePiece(piece: string, run?: string, closed?: string, code?: string, escaped?: string): string {
  if (code) return fromHex(code);
  if (run === undefined)
    return Buffer.from(escaped ? (ESCAPES[escaped] ?? escaped) : piece.replace("\n", "")).toString("latin1");
  if (!closed) throw new RuleError('a "|" opens hex bytes and none closes them; write a literal one as |7C|');
  if (/[^\da-f\s,]/i.test(run)) throw new RuleError(`expected hex bytes between the bars, found ${quote(run)}`);
  return run.match(/\w\w?/g)?.map(fromHex).join("") ?? "";
}

const fromHex = (digits: string): string => String.fromCharCode(Number.parseInt(digits, 16));

function asOption(modify: Modifier): Keyword {
  return (draft, value) => {
    const content = draft.lastContent();
    modify(content, value, draft);
    checkWindow(content);
  };
}

export const contentKeywords: Family = {
  content: (draft, value) => addContent(draft, value),
  uricontent: (draft, value) => addContent(draft, value, { name: "http_uri" }),
  ...Object.fromEntries(Object.entries(MODIFIERS).map(([name, modify]) => [name, asOption(modify)])),
};
