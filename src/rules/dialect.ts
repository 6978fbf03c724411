// Tells whether a set of rules was written for Snort or for Suricata.
import { MAX_RULE_LENGTH } from "./options.js";

export const DIALECTS = ["snort", "suricata"] as const;
export type Dialect = (typeof DIALECTS)[number];

const STRINGS = /"(?:[^"\\]|\\.)*"/gs;
const NAMES_SERVICE = /^\w+\s+(?!(?:ip|tcp|udp|icmp)[\s(])[\w-]+\s+[^\s(]/i;
const SNORT_2_MODIFIER = /;\s*(?:nocase|depth|offset|distance|within|fast_pattern|threshold|urilen)\s*[;:]/;

const ONLY_SURICATA = new RegExp(
  [
    "^\\w+\\s+(?:tcp-pkt|tcp-stream|http1|smb|ipv?[46]|icmpv[46]|\\w+:\\w+)\\s|^[^(]*=>",
    "[(;]\\s*(?:[a-z\\d]+\\.[\\w.]+|startswith|endswith|bsize|xbits|hostbits|flowint|app-layer-\\w+|(?:dns|tls|ja3|ssh)_\\w+)\\s*[;:]",
    "[(;]\\s*http_(?:host|raw_host|user_agent|server_body|header_names|request_line|response_line|content_\\w+)\\s*;",
    "track\\s+by_flow",
  ].join("|"),
);
const ONLY_SNORT_3 = /^\w+\s+[\w-]+\s*\(|content\s*:\s*!?\s*""\s*,|[(;]\s*(?:service|bufferlen|rem|raw_data)\s*[;:]/;

/** So many rules, spread evenly over the set, decide. */
const VOTERS = 2000;

/** Snort 2's rules are also Suricata's, so they have no vote. */
export function detectDialect(rules: readonly string[]): Dialect {
  let lead = 0;
  for (let at = 0; at < rules.length; at += Math.ceil(rules.length / VOTERS)) {
    const dialect = dialectOf(rules[at]);
    if (dialect) lead += dialect === "suricata" ? 1 : -1;
  }
  // A few rules of Suricata's among many that could be either may all have been passed over.
  if (lead === 0 && rules.length > VOTERS)
    return rules.some((rule) => dialectOf(rule) === "suricata") ? "suricata" : "snort";
  return lead > 0 ? "suricata" : "snort";
}

/** The one engine that could load the rule, if only one could. */
export function dialectOf(rule: string): Dialect | undefined {
  if (rule.length > MAX_RULE_LENGTH) return undefined;
  const text = rule.replace(STRINGS, '""');
  if (ONLY_SNORT_3.test(text)) return "snort";
  // Snort 3 brought services to headers, and dropped the modifiers that stand alone.
  return ONLY_SURICATA.test(text) || (NAMES_SERVICE.test(text) && SNORT_2_MODIFIER.test(text)) ? "suricata" : undefined;
}
