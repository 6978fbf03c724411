// `pcre` and `regex`, with Snort's flags translated to the engine's.
import { PatternError } from "../../regex/syntax/error.js";
import { parsePattern } from "../../regex/syntax/parse.js";
import type { Draft, KeywordTable } from "../draft.js";
import { quote, RuleError } from "../errors.js";
import type { BufferName, Pcre } from "../rule.js";
import { lookUp, splitList, splitNegation, splitQuoted, unquote } from "../values.js";

/** `O` lifts Snort's match limit, which has no counterpart here. */
const ENGINE_FLAGS: Readonly<Record<string, string>> = {
  i: "i",
  m: "m",
  s: "s",
  x: "x",
  A: "A",
  E: "E",
  G: "U",
  O: "",
};

/** Suricata can store what groups captured, for its logs. No keyword that loads here reads it. */
const CAPTURE_NAMES = /(?: (?:flow|pkt|alert):[^/]+|(?:,\s*(?:flow|pkt|alert)\s*:\s*[^,]+)+)$/;

const REGEX_FLAGS: Readonly<Record<string, string>> = {
  nocase: "i",
  dotall: "s",
  multiline: "m",
  relative: "R",
  fast_pattern: "",
};

/** `/pattern/flags`, or `m` and any other delimiter. */
function splitDelimited(text: string): [source: string, flags: string] {
  const open = text.startsWith("m") ? 1 : 0;
  const close = text.lastIndexOf(text[open]);
  if ((open === 0 && text[0] !== "/") || close <= open) {
    throw new RuleError(`expected "/pattern/flags", found ${quote(text)}`);
  }
  return [text.slice(open + 1, close), text.slice(close + 1)];
}

function addPattern(draft: Draft, source: string, letters: string, negated: boolean): void {
  const step: Pcre = { kind: "pcre", source: source.replaceAll("\n", ""), flags: "", negated, relative: false };
  const bufferFlags = draft.semantics.pcreBuffers;
  let buffer: BufferName | undefined;
  for (const letter of new Set(letters)) {
    if (letter === "R") step.relative = true;
    else if (letter in ENGINE_FLAGS) step.flags += ENGINE_FLAGS[letter];
    else if (!(letter in bufferFlags)) throw new RuleError(`unknown flag ${quote(letter)}`);
    else if (buffer) throw new RuleError(`the flags ${quote(letters)} name more than one buffer`);
    else buffer = bufferFlags[letter];
  }
  checkPattern(step.source, step.flags);
  draft.add(step, buffer ? { name: buffer } : undefined);
}

export function checkPattern(source: string, flags: string): void {
  try {
    parsePattern(source, flags);
  } catch (error) {
    if (!(error instanceof PatternError)) throw error;
    throw new RuleError(`${error.reason}, at offset ${error.offset}`, error.code === "syntax" ? "invalid" : error.code);
  }
}

export const pcreKeywords: KeywordTable = {
  pcre(draft, value) {
    const [negated, quoted] = splitNegation(value);
    const text = unquote(quoted).trim();
    addPattern(
      draft,
      ...splitDelimited(draft.semantics.pcreNamesCaptures ? text.replace(CAPTURE_NAMES, "") : text),
      negated,
    );
  },
  regex(draft, value) {
    const [negated, quoted] = splitNegation(value);
    const [text, rest] = splitQuoted(quoted);
    const [source, letters] = /^\/.+\/[ismR]*$/s.test(text) ? splitDelimited(text) : [text, ""];
    const modifiers = splitList(rest).map((name) => lookUp("modifier", name, REGEX_FLAGS));
    addPattern(draft, source, letters + modifiers.join(""), negated);
  },
};
