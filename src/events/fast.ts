// Snort's alert_fast format: one line an alert.
import type { Alert } from "../scan/index.js";
import { isoTime, protocolName } from "./fields.js";
import type { LineBuffer } from "./line-buffer.js";
import { printable } from "./text.js";

export function writeFast(alert: Alert, _capture: string, out: LineBuffer): void {
  const { gid, sid, rev, message, category, priority } = alert.rule;
  const time = isoTime(alert).slice("2024-".length).replace("-", "/").replace("T", "-");
  const classification = category === undefined ? "" : `[Classification: ${category}] `;
  const rule = `[**] [${gid}:${sid}:${rev}] "${message || "no msg in rule"}" [**] ${classification}[Priority: ${priority}]`;
  out.text(`${printable(`${time} ${rule} ${conversation(alert)}`)}\n`);
}

function conversation(alert: Alert): string {
  const { source, sourcePort, destination, destinationPort, icmp } = alert;
  if (icmp || sourcePort === undefined) return `{${icmp ? "ICMP" : "IP"}} ${source} -> ${destination}`;
  return `{${protocolName(alert)}} ${source}:${sourcePort} -> ${destination}:${destinationPort}`;
}
