// Snort 3's rule states, such as `block ( gid:1; sid:7; enable; )`: a policy that switches rules off or changes actions.

import { SNORT } from "./dialects/snort/index.js";
import { requireDeferrable } from "./dialects/suricata/finish.js";
import { isBitTest } from "./dialects/suricata/traits.js";
import { RuleError, unknown } from "./errors.js";
import { parseHeader } from "./header.js";
import { splitRule } from "./options.js";
import type { Origin } from "./parse.js";
import type { Action, Rule } from "./rule.js";
import { parseChoice, parseInteger } from "./values.js";
import { Variables } from "./variables.js";

export interface RuleState {
  origin: Origin;
  gid: number;
  sid: number;
  action: Action;
  isEnabled: boolean;
}

/** Those beyond the first three describe the rule, and have no effect in a state. */
const KEYWORDS = ["gid", "sid", "enable", "rev", "msg", "rem", "metadata", "reference", "classtype", "priority"];

export const isStatesFile = (name: string): boolean => /\.states(?:\.gz)?$/i.test(name);

/** Elsewhere than in a states file, a statement with a protocol in its header is a rule. */
export const isState = (text: string, file: string): boolean =>
  (/^\w+\s*\(/.test(text) || isStatesFile(file)) && /[(;]\s*enable\s*[:;)]/i.test(text);

export function parseState(origin: Origin): RuleState {
  const { header, options } = splitRule(origin.text);
  const values = new Map(options.map(({ keyword, value }) => [keyword, value]));
  for (const keyword of values.keys())
    if (!KEYWORDS.includes(keyword)) throw unknown("keyword of a state", keyword, KEYWORDS);
  if (!values.has("sid")) throw new RuleError("the state has no sid");
  return {
    origin,
    gid: parseInteger(values.get("gid") ?? "1", 1),
    sid: parseInteger(values.get("sid") ?? "", 1),
    action: parseHeader(`${header.split(/\s/, 1)[0]} ip`, new Variables({}), [], SNORT.header).action,
    isEnabled: parseChoice("state", values.get("enable") || "yes", ["yes", "no", "inherit"]) !== "no",
  };
}

/** Throws if the rule is not to run. Gives a copy, since the parsed rule may serve another load. */
export function inState(rule: Rule, { origin, action, isEnabled }: RuleState): Rule {
  if (!isEnabled) throw new RuleError(`${origin.file}:${origin.line} switches the rule off`, "disabled");
  if (action === rule.action) return rule;
  const changed = { ...rule, action };
  if (changed.suricata?.sharedBits.some(isBitTest)) requireDeferrable(changed, changed.suricata);
  return changed;
}
