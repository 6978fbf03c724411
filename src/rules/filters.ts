// The lines of threshold.config: thresholds and suppressions that are set apart from the rules they are for.
import { Arguments } from "./keywords/arguments.js";
import { parseThreshold, THRESHOLD_ARGUMENTS } from "./keywords/rates.js";
import type { Rule, Suppression, Threshold } from "./rule.js";
import { parseChoice, parseInteger } from "./values.js";
import type { Variables } from "./variables.js";

/** A `gid` or `sid` of 0 stands for all. */
export interface Filter {
  gid: number;
  sid: number;
  threshold?: Threshold;
  suppression?: Suppression;
}

export const isFilter = (text: string): boolean => /^(?:suppress|threshold|event_filter)\s+\w+\s+\w/.test(text);

export function parseFilter(line: string, variables: Variables): Filter {
  // The list of addresses comes last, and has commas of its own.
  const [, kind, text, ip] = /^(\w+)\s+([^#]*?)(?:,\s*ip\s+([^#]+))?(?:#.*)?$/s.exec(line) ?? [];
  const args = new Arguments(
    text,
    [],
    ["gen_id", "sig_id", ...(kind === "suppress" ? ["track"] : THRESHOLD_ARGUMENTS)],
  );
  const rule = { gid: parseInteger(args.required("gen_id")), sid: parseInteger(args.required("sig_id")) };
  if (kind !== "suppress") return { ...rule, threshold: parseThreshold(args) };
  if (ip === undefined && !args.has("track")) return { ...rule, suppression: { track: "by_either", addresses: "any" } };
  const track = parseChoice("way to track", args.required("track"), ["by_src", "by_dst", "by_either"]);
  return { ...rule, suppression: { track, addresses: variables.endpoint(ip ?? "", "any").addresses } };
}

/** A threshold for one sid replaces the rule's own. One for all sids holds where a rule has none. */
export function applyFilters(filters: readonly Filter[], rules: Map<string, Rule>): void {
  for (const { gid, sid, threshold, suppression } of filters.toSorted((a, b) => b.sid - a.sid || b.gid - a.gid)) {
    for (const key of sid === 0 ? rules.keys() : [`${gid || 1}:${sid}`]) {
      const rule = rules.get(key);
      if (!rule || (gid !== 0 && gid !== rule.gid)) continue;
      // A copy, since the parsed rule may serve another load, with other filters.
      if (suppression) rules.set(key, { ...rule, suppressions: [...(rule.suppressions ?? []), suppression] });
      else if (sid !== 0 || !rule.threshold) rules.set(key, { ...rule, threshold });
    }
  }
}
