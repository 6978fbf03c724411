// Suricata's EVE format: one JSON object a line.
import type { Alert, AlertRule } from "../detect/index.js";
import { getOrMake } from "../detect/memo.js";
import { communityDigest } from "./community-id.js";
import { isoTime, protocolName } from "./fields.js";
import { printableJson } from "./text.js";

/** The services that Suricata calls something else. */
const APP_PROTOCOLS: Readonly<Record<string, string>> = { ssl: "tls", "netbios-ssn": "smb", cip: "enip" };

/** Suricata's priority for a rule that states none. */
const DEFAULT_SEVERITY = 3;

/** For values that need no escaping: numbers, addresses and fyke's own names. */
const numeric = (name: string, value: number | undefined): string => (value === undefined ? "" : `,"${name}":${value}`);
const quoted = (name: string, value: string | undefined): string =>
  value === undefined ? "" : `,"${name}":"${value}"`;

export function eveLine(alert: Alert, capture: string): string {
  const { rule, flow, icmp, details } = alert;
  const name = flow && nameOf(alert);
  if (capture !== lastCapture.name) [lastCapture.name, lastCapture.json] = [capture, printableJson(capture)];
  return [
    `{"timestamp":"${isoTime(alert)}+0000"`,
    numeric("flow_id", flow && name && flowId(flow.id, name.hash)),
    numeric("pcap_cnt", alert.packet),
    quoted("event_type", "alert"),
    quoted("src_ip", alert.source),
    numeric("src_port", alert.sourcePort),
    quoted("dest_ip", alert.destination),
    numeric("dest_port", alert.destinationPort),
    quoted("proto", protocolName(alert)),
    numeric("icmp_type", icmp?.type),
    numeric("icmp_code", icmp?.code),
    quoted("community_id", name?.communityId),
    `,"alert":${ruleJson(rule)}`,
    details ? `,${printableJson(details).slice(1, -1)}` : "",
    quoted("app_proto", flow?.service && (APP_PROTOCOLS[flow.service] ?? flow.service)),
    quoted("direction", flow && (flow.toServer ? "to_server" : "to_client")),
    `,"pcap_filename":${lastCapture.json}}`,
  ].join("");
}

// What is the same in many alerts is worked out once, since a noisy rule can raise one for every packet.
const ruleJsons = new WeakMap<AlertRule, string>();
const names = new Map<string, FlowName>();
const lastCapture = { name: "", json: '""' };
const NAMES_KEPT = 1024;

function ruleJson(rule: AlertRule): string {
  return getOrMake(ruleJsons, rule, () =>
    printableJson({
      action: "allowed",
      gid: rule.gid,
      signature_id: rule.sid,
      rev: rule.rev,
      signature: rule.message,
      category: rule.category ?? "",
      severity: rule.priority || DEFAULT_SEVERITY,
      metadata: metadataOf(rule),
    }),
  );
}

interface FlowName {
  communityId: string;
  hash: number;
}

function nameOf(alert: Alert): FlowName {
  const { protocol, source, sourcePort, destination, destinationPort, icmp } = alert;
  if (names.size >= NAMES_KEPT) names.clear();
  const key = `${protocol} ${source} ${icmp?.type ?? sourcePort} ${destination} ${icmp?.code ?? destinationPort}`;
  return getOrMake(names, key, () => {
    const digest = communityDigest(alert);
    return { communityId: `1:${digest.toString("base64")}`, hash: digest.readUInt32BE() };
  });
}

/** Apart for the flows of different captures too, and within the 51 bits to which Suricata keeps its own. */
const flowId = (id: number, hash: number): number => (id % 2 ** 19) * 2 ** 32 + hash;

function metadataOf({ metadata }: AlertRule): Record<string, string[]> | undefined {
  const values = new Map<string, string[]>();
  for (const [key, value] of metadata) values.set(key, [...(values.get(key) ?? []), value]);
  return values.size > 0 ? Object.fromEntries(values) : undefined;
}
