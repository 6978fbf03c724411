// Cuts one rule into its header and its `keyword:value;` options. Values keep their quotes and escapes.
import { quote, RuleError } from "./errors.js";

export interface Option {
  keyword: string;
  /** Empty for a keyword without one. */
  value: string;
}

export interface RuleText {
  header: string;
  options: Option[];
}

export const MAX_RULE_LENGTH = 1 << 20;
const MAX_OPTIONS = 1000;

const BETWEEN_OPTIONS = /(?:[\s;]+|#.*|\/\*.*?\*\/)*/y;
const KEYWORD = /[\w.-]+(?=\s*[:;)])/y;
const COLON = /\s*:\s*/y;
const OPENING_QUOTE = /!?\s*"/y;
const STRING = /(?:[^"\\]|\\.)*"/sy;
/** Snort lets a pattern hold bare quotes. */
const PATTERN = /(?:[^\\]|\\.)*?"(?=\s*(?:;|\)\s*$))/sy;
const UP_TO_SEMICOLON = /(?:[^;\\]|\\.)*/sy;
const END_OF_OPTION = /\s*[;)]/y;
const CLOSING = /\)+\s*;?\s*(?:#.*)?$/y;

/** Nearly every option is like this: in lower case, with no stray spaces, and a string or no quote at all. */
const PLAIN_OPTION = /([a-z\d_.-]+)(?::(!?"[^"\\]*(?:\\.[^"\\]*)*"|[\w<>=$-][^;\\]*(?<!\s)))?; *(?=[a-z)])/y;

export function splitRule(text: string): RuleText {
  if (text.length > MAX_RULE_LENGTH)
    throw new RuleError(`the rule is longer than ${MAX_RULE_LENGTH} characters`, "limit");
  if (/^\d+:\//.test(text)) throw new RuleError('this is a pattern, not a rule: pattern files go after "fyke grep -p"');
  const open = text.indexOf("(");
  if (open < 0) throw new RuleError(`not a rule: expected a header and "(options)", found ${quote(text)}`);

  const options: Option[] = [];
  let at = skip(BETWEEN_OPTIONS, text, open + 1);
  while (text[at] !== ")") {
    if (at >= text.length) throw new RuleError('the closing ")" is missing');
    if (options.length === MAX_OPTIONS) throw new RuleError(`the rule has more than ${MAX_OPTIONS} options`, "limit");
    PLAIN_OPTION.lastIndex = at;
    const plain = PLAIN_OPTION.exec(text);
    if (plain) {
      options.push({ keyword: plain[1], value: plain[2] ?? "" });
      at = PLAIN_OPTION.lastIndex;
      continue;
    }
    const nameEnd = skip(KEYWORD, text, at);
    if (nameEnd === at) throw new RuleError(`expected "keyword:value;" at ${quote(text.slice(at))}`);
    const keyword = text.slice(at, nameEnd).toLowerCase();
    const start = skip(COLON, text, nameEnd);
    const end = start === nameEnd ? start : endOfValue(text, start, keyword);
    options.push({ keyword, value: text.slice(start, end).trimEnd() });
    at = skip(BETWEEN_OPTIONS, text, end);
  }
  if (at + 1 < text.length && skip(CLOSING, text, at) === at) {
    throw new RuleError(`unexpected text after the closing ")": ${quote(text.slice(at + 1).trim())}`);
  }
  return { header: text.slice(0, open), options };
}

/** Past what a sticky pattern matches at `at`, if anything. */
function skip(pattern: RegExp, text: string, at: number): number {
  pattern.lastIndex = at;
  return pattern.test(text) ? pattern.lastIndex : at;
}

/** A value runs to a semicolon that is neither escaped nor quoted; the last may run to the closing parenthesis. */
function endOfValue(text: string, start: number, keyword: string): number {
  const inside = skip(OPENING_QUOTE, text, start);
  const outside = inside === start ? start : skip(keyword === "pcre" ? PATTERN : STRING, text, inside);
  if (keyword === "msg" && skip(END_OF_OPTION, text, outside) === outside) {
    // Suricata ends a message at its semicolon, whatever quotes and backslashes come before.
    const semicolon = skip(UP_TO_SEMICOLON, text, start);
    if (text[semicolon] === ";" && text.slice(inside, semicolon).trimEnd().endsWith('"')) return semicolon;
  }
  if (inside > start && outside === inside) throw new RuleError(`${keyword}: the closing quote is missing`);
  const end = skip(UP_TO_SEMICOLON, text, outside);
  if (text[end] === ";") return end;
  const close = text.lastIndexOf(")");
  return close < outside ? text.length : close;
}
