/** `fyke/ids`: loads Snort or Suricata rules and runs them over captures. */

import type { Dialect } from "../rules/dialect.js";
import type { LoadOptions } from "../rules/load.js";
import type { RuleNote, RuleSetNote } from "../rules/notes.js";
import { parseRules, ruleSetOf } from "./rule-set.js";
import type { RuleSet, RuleSource } from "./types.js";

export { CaptureError } from "../capture/index.js";
export { LoadError } from "../rules/errors.js";
export type { Alert, AlertRule } from "./alert.js";
export type { CaptureSource, RuleSet, RuleSource, ScanOptions, ScanSummary } from "./types.js";
export type { Dialect, LoadOptions, RuleNote, RuleSetNote };

/**
 * Throws `LoadError` for a source that cannot be read or a variable that cannot be parsed, but not for a bad rule.
 *
 * @example
 * const rules = loadRules("rules/", { variables: { HOME_NET: "10.0.0.0/8" } });
 * for (const { file, line, code } of rules.skipped) console.warn(file, line, code);
 * await rules.scan("traffic.pcap", (alert) => console.log(alert.rule.sid));
 */
export function loadRules(sources: RuleSource | readonly RuleSource[], options: LoadOptions = {}): RuleSet {
  return ruleSetOf(parseRules([sources].flat(), options), { keepsDetailsWhole: true });
}
