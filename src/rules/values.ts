// The small syntaxes that keywords share: numbers, ranges, lists and strings.
import { quote, RuleError, unknown } from "./errors.js";
import type { Interval } from "./rule.js";

export const MAX_UINT32 = 0xffff_ffff;

export function parseInteger(text: string, min = 0, max = MAX_UINT32): number {
  const value = /^\d+$/.test(text) ? Number(text) : parseSignedOrHex(text);
  if (value < min || value > max) throw new RuleError(`${text.trim()} is not between ${min} and ${max}`);
  return value;
}

function parseSignedOrHex(text: string): number {
  const found = /^\s*([+-]?)(0x[\da-f]+|\d+)\s*$/i.exec(text);
  if (!found) throw new RuleError(`expected a number, found ${quote(text)}`);
  return found[1] === "-" ? 0 - Number(found[2]) : Number(found[2]);
}

export const equalTo = (value: number): Interval => ({ low: value, high: value, negated: false });

/** `5`, `!5`, `<5`, `>=5`, `1<>5` without its ends, and `1<=>5` or `1-5` with them. */
export function parseInterval(text: string, max = MAX_UINT32): Interval {
  const found = /^(\w*)(?:\s*(<=>|<>|<=|>=|!=|[<>!=-])\s*(\w*))?$/.exec(text.trim());
  const [, left = "", operator = "", right = ""] = found ?? [];
  const number = (digits: string): number => parseInteger(digits, 0, max);
  const between = (low: number, high: number, negated = false): Interval => {
    if (low > high) throw new RuleError(`no number is in the range ${quote(text)}`);
    return { low, high, negated };
  };

  if (left && right) {
    if (operator === "<>") return between(number(left) + 1, number(right) - 1);
    if (operator === "<=>" || operator === "-") return between(number(left), number(right));
  } else if (left) {
    if (operator === "") return between(number(left), number(left));
    if (operator === "-") return between(number(left), max);
  } else if (right) {
    if (operator === "<") return between(0, number(right) - 1);
    if (operator === "<=" || operator === "-") return between(0, number(right));
    if (operator === ">") return between(number(right) + 1, max);
    if (operator === ">=") return between(number(right), max);
    if (!operator.includes("<")) return between(number(right), number(right), operator !== "=");
  }
  throw new RuleError(`expected a number or a range such as >10 or 1<>5, found ${quote(text)}`);
}

export function parseChoice<T extends string>(what: string, word: string, choices: readonly T[]): T {
  const choice = choices[choices.indexOf(word.toLowerCase() as T)];
  if (choice === undefined) throw unknown(what, word, choices);
  return choice;
}

export function lookUp<T>(what: string, word: string, table: Readonly<Record<string, T>>): T {
  const key = word.toLowerCase();
  if (!Object.hasOwn(table, key)) throw unknown(what, word, Object.keys(table));
  return table[key];
}

export function splitList(text: string): string[] {
  return text === "" ? [] : (text.match(/[^,\s](?:[^,]*[^,\s])?/g) ?? []);
}

/** `count 5` as its name and the rest. */
export function splitArgument(text: string): [name: string, value: string] {
  const space = text.search(/\s/);
  return space < 0 ? [text, ""] : [text.slice(0, space), text.slice(space).trim()];
}

export function splitNegation(text: string): [negated: boolean, rest: string] {
  return text.startsWith("!") ? [true, text.slice(1).trimStart()] : [false, text];
}

/** What stands between the quotes that open `text`, escapes and all, and what follows them. */
export function splitQuoted(text: string): [inside: string, rest: string] {
  if (!text.startsWith('"')) throw new RuleError(`expected a quoted string, found ${quote(text)}`);
  const firstQuote = text.indexOf('"', 1);
  let end = firstQuote > 0 && text[firstQuote - 1] !== "\\" ? firstQuote : 1;
  while (end < text.length && text[end] !== '"') end += text[end] === "\\" ? 2 : 1;
  return [text.slice(1, end), text.slice(end + 1).trim()];
}

export const unquote = (text: string): string =>
  text.length >= 2 && text.startsWith('"') && text.endsWith('"') ? text.slice(1, -1) : text;

/** Text for people, such as a message. Quotes inside it need no backslash. */
export function parseText(value: string): string {
  const isQuoted = value.startsWith('"');
  if (isQuoted && !value.endsWith('"')) throw missingSemicolon(splitQuoted(value)[1]);
  const text = isQuoted ? value.slice(1, -1) : value;
  return /[\\\n]/.test(text) ? text.replace(/\\([\\";:|])/g, "$1").replaceAll("\n", " ") : text;
}

export const missingSemicolon = (rest: string): RuleError =>
  new RuleError(`a semicolon or a backslash is missing before ${quote(rest)}`);

/** The name of a bit may hold any sign, but no space, where the next option could hide. */
export function parseBitName(text: string): string {
  if (!/^\S+$/.test(text)) throw new RuleError(`expected a name, found ${quote(text)}`);
  return text;
}

/** As C reads a number, where a leading zero means octal. */
export const withOctal = (text: string): string =>
  text.replace(/^([+-]?)(0[0-7]+)$/, (_, sign, digits) => sign + Number.parseInt(digits, 8));

export function parseName(text: string): string {
  if (!/^[\w.+:/-]+$/.test(text)) throw new RuleError(`expected a name, found ${quote(text)}`);
  return text;
}

export function expectNoValue(value: string): void {
  if (value !== "") throw new RuleError(`takes no value, found ${quote(value)}`);
}
