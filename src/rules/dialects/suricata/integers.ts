// Suricata's syntax for comparing an integer. Unlike Snort's, its ranges never hold their ends.
import { quote, RuleError } from "../../errors.js";
import type { Interval } from "../../rule.js";
import { MAX_UINT32, parseInteger, parseInterval } from "../../values.js";

const UNITS: Readonly<Record<string, number>> = { k: 2 ** 10, m: 2 ** 20, g: 2 ** 30 };

/** `5`, `!5`, `>=5kb`, `1-5`, `1<>5`, `!1-5`, and `&0xc0=0x80` for the bits of a mask. */
export function parseComparison(text: string, max = MAX_UINT32): Interval {
  const plain = text
    .replace(/\b(\d+)\s*([kmg])i?b\b/gi, (_, digits, unit) => String(digits * UNITS[unit.toLowerCase()]))
    .trim();
  const masked = /^&\s*(\w+)\s*(!?=.*)$/.exec(plain);
  if (masked) {
    const [mask, interval] = [parseInteger(masked[1], 1, max), parseInterval(masked[2], max)];
    if ((interval.low & ~mask) !== 0) throw new RuleError(`${quote(text)} asks for bits outside its mask`);
    return { ...interval, mask };
  }
  const range = /^(!?)\s*(\w+)\s*(?:-|<>)\s*(\w+)$/.exec(plain);
  if (!range) return parseInterval(plain, max);
  return { ...parseInterval(`${range[2]}<>${range[3]}`, max), negated: range[1] === "!" };
}
