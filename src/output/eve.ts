// Suricata's EVE format: one JSON object a line.
import type { Alert, AlertRule } from "../detect/index.js";
import { communityDigest } from "./community-id.js";
import { isoTime, protocolName } from "./fields.js";
import { printableJson } from "./text.js";

/** The services that Suricata calls something else. */
const APP_PROTOCOLS: Readonly<Record<string, string>> = { ssl: "tls", "netbios-ssn": "smb", cip: "enip" };

/** Suricata's priority for a rule that states none. */
const DEFAULT_SEVERITY = 3;

export function eveLine(alert: Alert, capture: string): string {
  const { rule, flow } = alert;
  const digest = flow && communityDigest(alert);
  return printableJson({
    timestamp: `${isoTime(alert)}+0000`,
    flow_id: flow && digest && flowId(flow.id, digest),
    pcap_cnt: alert.packet,
    event_type: "alert",
    src_ip: alert.source,
    src_port: alert.sourcePort,
    dest_ip: alert.destination,
    dest_port: alert.destinationPort,
    proto: protocolName(alert),
    icmp_type: alert.icmp?.type,
    icmp_code: alert.icmp?.code,
    community_id: digest && `1:${digest.toString("base64")}`,
    alert: {
      action: "allowed",
      gid: rule.gid,
      signature_id: rule.sid,
      rev: rule.rev,
      signature: rule.message,
      category: rule.category ?? "",
      severity: rule.priority || DEFAULT_SEVERITY,
      metadata: metadataOf(rule),
    },
    ...alert.details,
    app_proto: flow?.service && (APP_PROTOCOLS[flow.service] ?? flow.service),
    direction: flow && (flow.toServer ? "to_server" : "to_client"),
    pcap_filename: capture,
  });
}

/** Apart for the flows of different captures too, and within the 51 bits to which Suricata keeps its own. */
const flowId = (id: number, digest: Buffer): number => (id % 2 ** 19) * 2 ** 32 + digest.readUInt32BE();

function metadataOf({ metadata }: AlertRule): Record<string, string[]> | undefined {
  const values = new Map<string, string[]>();
  for (const [key, value] of metadata) values.set(key, [...(values.get(key) ?? []), value]);
  return values.size > 0 ? Object.fromEntries(values) : undefined;
}
