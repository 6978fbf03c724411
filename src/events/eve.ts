// Suricata's EVE format: one JSON object a line.

import { getOrMake, rememberLast } from "../detect/memo.js";
import type { Details } from "../protocols/details.js";
import { eveNameOf } from "../protocols/registry.js";
import type { Alert, AlertRule } from "../scan/index.js";
import { communityDigest } from "./community-id.js";
import { isoTime, protocolName } from "./fields.js";
import { LineBuffer } from "./line-buffer.js";
import { printableJson } from "./text.js";

/** Suricata's priority for a rule that states none. */
const DEFAULT_SEVERITY = 3;

/** For values that need no escaping: numbers, addresses and fyke's own names. */
const numeric = (name: string, value: number | undefined): string => (value === undefined ? "" : `,"${name}":${value}`);
const quoted = (name: string, value: string | undefined): string =>
  value === undefined ? "" : `,"${name}":"${value}"`;

export function writeEve(alert: Alert, capture: string, out: LineBuffer): void {
  const { flowId, ends, path } = partsOf(alert);
  out.ascii(`{"timestamp":"${isoTime(alert)}+0000"${flowId},"pcap_cnt":${alert.packet}${ends}`);
  out.encoded(ruleJson(alert.rule));
  if (alert.rule.target) out.text(roles(alert));
  if (alert.details) out.encoded(detailsJson(alert.details));
  out.ascii(path);
  out.encoded(ending(capture));
}

// What is the same in many alerts is worked out once, since a noisy rule can raise one for every packet.
const ending = rememberLast((capture: string) => Buffer.from(`,"pcap_filename":${printableJson(capture)}}\n`));
const detailsJson = rememberLast(encodeDetails);
const latestDetails = new LineBuffer();
const ruleJsons = new WeakMap<AlertRule, Buffer>();
const FLOWS_KEPT = 256;
const recentParts = new Array<Parts | undefined>(2 * FLOWS_KEPT).fill(undefined);

/** The object is left open for `roles` if the rule names a target. */
const ruleJson = (rule: AlertRule): Buffer =>
  getOrMake(ruleJsons, rule, () => Buffer.from(`,"alert":${printableJson(eveRule(rule))}`.slice(0, rule.target && -1)));

/** The attacker as `source` and its victim as `target`, whichever of them sent the packet. */
function roles({ rule, source, sourcePort, destination, destinationPort }: Alert): string {
  const ends = [
    { ip: source, port: sourcePort },
    { ip: destination, port: destinationPort },
  ];
  const [attacker, victim] = rule.target === "destination" ? ends : ends.reverse();
  return `,"source":${printableJson(attacker)},"target":${printableJson(victim)}}`;
}

/** A longer string is too large for V8's ordinary pages, and takes three times as long to make. */
const LONG_TEXT = 8192;

function encodeDetails(details: Details): Buffer {
  let text = "";
  for (const protocol in details) {
    text += `,"${protocol}":{`;
    let comma = "";
    for (const name in details[protocol]) {
      const value = details[protocol][name];
      if (value === undefined) continue;
      const json = Number.isInteger(value) ? `${value}` : printableJson(value);
      text += `${comma}"${name}":`;
      comma = ",";
      if (json.length < LONG_TEXT) text += json;
      else {
        latestDetails.text(text);
        latestDetails.text(json);
        text = "";
      }
    }
    text += "}";
  }
  latestDetails.text(text);
  return latestDetails.take();
}

const eveRule = (rule: AlertRule): object => ({
  action: "allowed",
  gid: rule.gid,
  signature_id: rule.sid,
  rev: rule.rev,
  signature: rule.message,
  category: rule.category ?? "",
  severity: rule.priority || DEFAULT_SEVERITY,
  metadata: metadataOf(rule),
});

/** The pieces of a line that are the same for every alert that goes the same way as the first. */
interface Parts {
  first: Alert;
  flowId: string;
  ends: string;
  path: string;
}

function partsOf(alert: Alert): Parts {
  const { flow } = alert;
  const slot = flow ? 2 * (flow.id % FLOWS_KEPT) + Number(flow.toServer) : 0;
  const known = recentParts[slot];
  if (known && goesSameWay(known.first, alert)) return known;
  recentParts[slot] = makeParts(alert);
  return recentParts[slot];
}

const goesSameWay = (a: Alert, b: Alert): boolean =>
  a.flow?.id === b.flow?.id &&
  a.flow?.toServer === b.flow?.toServer &&
  a.flow?.service === b.flow?.service &&
  (a.vlan === b.vlan || a.vlan?.join() === b.vlan?.join()) &&
  a.protocol === b.protocol &&
  a.source === b.source &&
  a.destination === b.destination &&
  a.sourcePort === b.sourcePort &&
  a.destinationPort === b.destinationPort &&
  a.icmp?.type === b.icmp?.type &&
  a.icmp?.code === b.icmp?.code;

function makeParts(alert: Alert): Parts {
  const { flow, icmp } = alert;
  const digest = flow && communityDigest(alert);
  const ends = [
    quoted("event_type", "alert"),
    alert.vlan ? `,"vlan":${printableJson(alert.vlan)}` : "",
    quoted("src_ip", alert.source),
    numeric("src_port", alert.sourcePort),
    quoted("dest_ip", alert.destination),
    numeric("dest_port", alert.destinationPort),
    quoted("proto", protocolName(alert)),
    numeric("icmp_type", icmp?.type),
    numeric("icmp_code", icmp?.code),
    quoted("community_id", digest && `1:${digest.toString("base64")}`),
  ];
  const path = [
    quoted("app_proto", flow?.service && eveNameOf(flow.service)),
    quoted("direction", flow && (flow.toServer ? "to_server" : "to_client")),
  ];
  const id = flow && digest && flowIdOf(flow.id, digest.readUInt32BE());
  return { first: alert, flowId: numeric("flow_id", id), ends: ends.join(""), path: path.join("") };
}

/** Apart for the flows of different captures too, and within the 51 bits to which Suricata keeps its own. */
const flowIdOf = (id: number, hash: number): number => (id % 2 ** 19) * 2 ** 32 + hash;

function metadataOf({ metadata }: AlertRule): Record<string, string[]> | undefined {
  const values = new Map<string, string[]>();
  for (const [key, value] of metadata) values.set(key, [...(values.get(key) ?? []), value]);
  return values.size > 0 ? Object.fromEntries(values) : undefined;
}
