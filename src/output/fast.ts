// Snort's alert_fast format: one line an alert.
import type { Alert, AlertRule } from "../detect/index.js";
import { getOrMake } from "../detect/memo.js";
import { isoTime, protocolName } from "./fields.js";
import { printable, type Utf8, utf8 } from "./text.js";

const ruleTexts = new WeakMap<AlertRule, Utf8>();

export function fastLine(alert: Alert): Utf8 {
  const time = isoTime(alert).slice("2024-".length).replace("-", "/").replace("T", "-");
  return `${time} ${getOrMake(ruleTexts, alert.rule, () => ruleText(alert.rule))} ${conversation(alert)}`;
}

function ruleText({ gid, sid, rev, message, category, priority }: AlertRule): Utf8 {
  const classification = category === undefined ? "" : `[Classification: ${category}] `;
  const name = `[**] [${gid}:${sid}:${rev}] "${message || "no msg in rule"}" [**]`;
  return utf8(printable(`${name} ${classification}[Priority: ${priority}]`));
}

function conversation(alert: Alert): string {
  const { source, sourcePort, destination, destinationPort, icmp } = alert;
  if (icmp || sourcePort === undefined) return `{${icmp ? "ICMP" : "IP"}} ${source} -> ${destination}`;
  return `{${protocolName(alert)}} ${source}:${sourcePort} -> ${destination}:${destinationPort}`;
}
