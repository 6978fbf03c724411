// An alert as plain data, which outlives the packet it is about.
import type { Packet, Pdu } from "../capture/index.js";
import { IpProtocol } from "../capture/index.js";
import type { Evidence } from "../detect/program/evidence.js";
import { type Details, detailsOf } from "../protocols/details.js";
import type { Action, Rule } from "../rules/rule.js";

export interface AlertRule {
  readonly action: Action;
  readonly gid: number;
  readonly sid: number;
  readonly rev: number;
  readonly message: string;
  /** The description of its `classtype`. */
  readonly category?: string;
  /** 1 is the gravest; 0 where the rule has neither `classtype` nor `priority`. */
  readonly priority: number;
  /** Which end of the packet is under attack, if the rule says. */
  readonly target?: "source" | "destination";
  readonly references: readonly string[];
  readonly metadata: readonly (readonly [key: string, value: string])[];
  readonly file: string;
  readonly line: number;
  /** The whole rule, as it was written. */
  readonly text: string;
}

export interface Alert {
  rule: AlertRule;
  /** The packet that was being read, counted from 1 as Wireshark does. */
  packet: number;
  /** Since 1970, UTC. */
  seconds: number;
  nanoseconds: number;
  /** The IP protocol number. */
  protocol: number;
  source: string;
  destination: string;
  /** For TCP, UDP and SCTP. Under Snort's rules, anything else inside a UDP tunnel has the ports of the tunnel. */
  sourcePort?: number;
  destinationPort?: number;
  /** The ids of its VLAN tags, outermost first. */
  vlan?: readonly number[];
  icmp?: { type: number; code: number };
  /** `id` is unique within one capture. */
  flow?: { id: number; toServer: boolean; service?: string };
  /** The `http`, `dns`, `tls` or `ssh` object of Suricata's EVE format, for the message that raised the alert. */
  details?: Details;
  /** @internal Only in a scan that is probed for it. */
  evidence?: Evidence;
}

/** What an alert says of the traffic. */
export type AlertTraffic = Omit<Alert, "rule">;

export function describeTraffic(traffic: Packet | Pdu, keepsDetailsWhole = false): AlertTraffic {
  const { flow, protocol } = traffic;
  const alert: AlertTraffic = {
    packet: traffic.number,
    seconds: traffic.seconds,
    nanoseconds: traffic.nanoseconds,
    protocol,
    source: traffic.source.toString(),
    destination: traffic.destination.toString(),
  };
  const transport = transportOf(traffic);
  if (transport === "tcp" || transport === "udp" || transport === "sctp") {
    alert.sourcePort = traffic.sourcePort;
    alert.destinationPort = traffic.destinationPort;
  } else if (traffic.kind === "packet") {
    if (transport === "icmp") alert.icmp = { type: traffic.icmpType, code: traffic.icmpCode };
    if (traffic.tunnelSourcePort > 0 || traffic.tunnelDestinationPort > 0) {
      alert.sourcePort = traffic.tunnelSourcePort;
      alert.destinationPort = traffic.tunnelDestinationPort;
    }
  }
  if (traffic.vlan.length > 0) alert.vlan = traffic.vlan;
  if (flow) alert.flow = { id: flow.id, toServer: traffic.toServer, service: flow.service };
  const details = detailsOf(traffic.message, keepsDetailsWhole);
  if (details) alert.details = details;
  return alert;
}

/** Spelt out, since a spread of objects of so many shapes takes V8 several times as long. */
export function alertOf(rule: AlertRule, traffic: AlertTraffic): Alert {
  const { packet, seconds, nanoseconds, protocol, source, destination, sourcePort, icmp, flow, details, evidence } =
    traffic;
  const alert: Alert = { rule, packet, seconds, nanoseconds, protocol, source, destination };
  if (icmp) alert.icmp = icmp;
  if (sourcePort !== undefined) {
    alert.sourcePort = sourcePort;
    alert.destinationPort = traffic.destinationPort;
  }
  if (traffic.vlan) alert.vlan = traffic.vlan;
  if (flow) alert.flow = flow;
  if (details) alert.details = details;
  if (evidence) alert.evidence = evidence;
  return alert;
}

/** The part of a rule that is public. */
export function describeRule(rule: Rule): AlertRule {
  const { action, gid, sid, rev, message, category, priority, target, references, metadata, file, line, text } = rule;
  return { action, gid, sid, rev, message, category, priority, target, references, metadata, file, line, text };
}

export function transportOf(traffic: Packet | Pdu): Packet["transport"] {
  if (traffic.kind === "packet") return traffic.transport;
  return traffic.protocol === IpProtocol.Udp ? "udp" : "tcp";
}
