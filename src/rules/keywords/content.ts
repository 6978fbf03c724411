// `content` and its modifiers, which Snort 3 lists after commas and Snort 2 writes as options of their own.
import type { Draft, Keyword, KeywordTable } from "../draft.js";
import { RuleError } from "../errors.js";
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
import { parseBytes } from "./content-bytes.js";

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
  const bytes = parseBytes(text, draft.semantics.pairsHexDigits);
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
  if (rest !== "") applyInlineModifiers(content, rest, draft);
  checkWindow(content);
  draft.add(content, buffer);
}

function applyInlineModifiers(content: Content, list: string, draft: Draft): void {
  let [width, endian] = ["8", "big"];
  for (const [name, argument] of splitList(list).map(splitArgument)) {
    if (name === "width") width = parseChoice("width", argument, ["8", "16", "32"]);
    else if (name === "endian") endian = parseChoice("byte order", argument, ["big", "little"]);
    else lookUp("modifier", name, INLINE_MODIFIERS)(content, argument, draft);
  }
  if (width !== "8") content.bytes = widen(content.bytes, Number(width) / 8, endian === "little");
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

function asOption(modify: Modifier): Keyword {
  return (draft, value) => {
    const content = draft.lastContent();
    modify(content, value, draft);
    checkWindow(content);
  };
}

export const contentKeywords: KeywordTable = {
  content: (draft, value) => addContent(draft, value),
  uricontent: (draft, value) => addContent(draft, value, { name: "http_uri" }),
  ...Object.fromEntries(Object.entries(MODIFIERS).map(([name, modify]) => [name, asOption(modify)])),
};
