// Snort's alert_fast format: one line an alert.
import type { Alert, AlertRule } from "../detect/index.js";
import { getOrMake } from "../detect/memo.js";
import { isoTime, protocolName } from "./fields.js";
import type { LineBuffer } from "./line-buffer.js";
import { printable } from "./text.js";

const ruleTexts = new WeakMap<AlertRule, string>();

export function writeFast(alert: Alert, _capture: string, out: LineBuffer): void {
  const time = isoTime(alert).slice("2024-".length).replace("-", "/").replace("T", "-");
  out.text(`${time} ${getOrMake(ruleTexts, alert.rule, () => ruleText(alert.rule))} ${conversation(alert)}\n`);
}

function ruleText({ gid, sid, rev, message, category, priority }: AlertRule): string {
  const classification = category === undefined ? "" : `[Classification: ${category}] `;
  return printable(
    `[**] [${gid}:${sid}:${rev}] "${message || "no msg in rule"}" [**] ${classification}[Priority: ${priority}]`,
  );
}

function conversation(alert: Alert): string {
  const { source, sourcePort, destination, destinationPort, icmp } = alert;
  if (icmp || sourcePort === undefined) return `{${icmp ? "ICMP" : "IP"}} ${source} -> ${destination}`;
  return `{${protocolName(alert)}} ${source}:${sourcePort} -> ${destination}:${destinationPort}`;
}
