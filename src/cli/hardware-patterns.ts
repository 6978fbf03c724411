// The patterns that `fyke hardware` builds: from a pattern file, or from the `content` and `pcre` options of rules.

import { counted } from "../events/text.js";
import type { HardwarePattern } from "../hardware/design.js";
import { showByte } from "../regex/syntax/byte-set.js";
import { parsePattern } from "../regex/syntax/parse.js";
import type { BufferName, Content, Pcre, Rule } from "../rules/rule.js";
import { parseRules } from "../scan/rule-set.js";
import { readPatternFiles } from "./pattern-file.js";
import { noteLines, type RuleOptions, requireRules, sayDialect } from "./rule-options.js";
import { say } from "./terminal.js";

const WHOLE_PAYLOAD: readonly BufferName[] = ["payload", "pkt_data", "raw_data"];

export const patternsOfFiles = (paths: readonly string[]): HardwarePattern[] =>
  readPatternFiles(paths).map(({ id, pattern, flags }) => ({
    id,
    tree: parsePattern(pattern, flags),
    origin: { pattern, flags },
  }));

export function textOf(step: Content | Pcre): { pattern: string; flags: string } {
  if (step.kind === "pcre") return { pattern: step.source, flags: step.flags };
  const pattern = Array.from(step.bytes, (byte) => showByte(byte, "\\^$.|?*+()[]{}")).join("");
  return { pattern, flags: step.caseless ? "i" : "" };
}

/** The options that have to match for the rule to. */
export const searchesOf = ({ inspections }: Rule): { step: Content | Pcre; buffer: BufferName }[] =>
  inspections.flatMap(({ buffer, steps }) =>
    steps.flatMap((step) =>
      (step.kind === "content" || step.kind === "pcre") && !step.negated ? [{ step, buffer: buffer.name }] : [],
    ),
  );

/** Each distinct pattern once, numbered from 0, with the sids of the rules that need it. */
function distinctPatterns(rules: readonly Rule[]): HardwarePattern[] {
  type Use = { pattern: string; flags: string; isForPart: boolean; sids: Set<number>; buffers: Set<BufferName> };
  const uses = new Map<string, Use>();
  for (const rule of rules) {
    for (const { step, buffer } of searchesOf(rule)) {
      const text = textOf(step);
      const isForPart = step.kind === "pcre" && (step.relative || !WHOLE_PAYLOAD.includes(buffer));
      const key = JSON.stringify([text, isForPart]);
      const use = uses.get(key) ?? { ...text, isForPart, sids: new Set(), buffers: new Set() };
      uses.set(key, use);
      use.sids.add(rule.sid);
      use.buffers.add(buffer);
    }
  }
  return [...uses.values()].map(({ pattern, flags, isForPart, sids, buffers }, id) => ({
    id,
    tree: parsePattern(pattern, flags),
    isForPart,
    origin: { pattern, flags, sids: [...sids], buffers: [...buffers] },
  }));
}

export function patternsOfRules(paths: readonly string[], options: RuleOptions): HardwarePattern[] {
  const loaded = parseRules(paths, { variables: options.var });
  requireRules(loaded, paths);
  sayDialect(loaded);
  for (const line of noteLines(loaded)) say(line);
  const { rules } = loaded;

  const warn = (test: (rule: Rule) => boolean, what: string): void => {
    const count = rules.filter(test).length;
    if (count > 0) say(`warning: ${counted(count, "rule")} with ${what}`);
  };
  warn((rule) => searchesOf(rule).length === 0, "no content or pcre that must match: the hardware cannot flag them");
  warn(
    (rule) => searchesOf(rule).some(({ buffer }) => !WHOLE_PAYLOAD.includes(buffer)),
    "a pattern for a protocol buffer: the hardware decodes nothing, and finds it only as the bytes stand",
  );
  return distinctPatterns(rules);
}
