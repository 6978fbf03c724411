// The protocols that a Suricata header can name, in terms of a transport, services and tests.
import { SURICATA_SERVICES } from "../../../protocols/services.js";
import { quote, unsupported } from "../../errors.js";
import type { HeaderProtocol } from "../../header.js";
import type { Test } from "../../rule.js";
import { equalTo, lookUp } from "../../values.js";

export const ipProtocol = (number: number): Test => ({ kind: "field", field: "ip_proto", interval: equalTo(number) });

export function ipVersion(version: number): Test {
  return { kind: "number", name: "ip.version", intervals: [equalTo(version)], quantifier: "any" };
}

/** A rule at any of a message's stages alerts once for the message, as soon as it matches. */
function hooks(name: string, stages: string[]): [string, HeaderProtocol][] {
  const base = { protocol: "service", services: SURICATA_SERVICES[name] } as const;
  return stages.flatMap((stage): [string, HeaderProtocol][] => [
    [`${name}:request_${stage}`, { ...base, side: "to_server" }],
    [`${name}:response_${stage}`, { ...base, side: "to_client" }],
  ]);
}

export const PROTOCOLS: Readonly<Record<string, HeaderProtocol>> = {
  ip: { protocol: "ip" },
  ip4: { protocol: "ip", test: ipVersion(4) },
  ipv4: { protocol: "ip", test: ipVersion(4) },
  ip6: { protocol: "ip", test: ipVersion(6) },
  ipv6: { protocol: "ip", test: ipVersion(6) },
  tcp: { protocol: "tcp" },
  "tcp-pkt": { protocol: "tcp", test: { kind: "flow", property: "reassembled", expected: false } },
  "tcp-stream": { protocol: "tcp", test: { kind: "flow", property: "reassembled", expected: true } },
  udp: { protocol: "udp" },
  icmp: { protocol: "icmp" },
  icmpv4: { protocol: "icmp", test: ipProtocol(1) },
  icmpv6: { protocol: "icmp", test: ipProtocol(58) },
  sctp: { protocol: "ip", test: ipProtocol(132) },
  igmp: { protocol: "ip", test: ipProtocol(2) },
  ...Object.fromEntries(
    Object.entries(SURICATA_SERVICES).map(([name, services]) => [name, { protocol: "service", services }]),
  ),
  ...Object.fromEntries(hooks("http1", ["started", "line", "headers", "body", "trailer", "complete"])),
  ...Object.fromEntries(hooks("dns", ["started", "complete"])),
};

/** Suricata's other protocols, which must not be reported as typing errors. */
export const UNRECOGNISED =
  /^(?:arp|bittorrent-dht|dhcp|doh2|ether|ike|ikev2|krb5|ldap|llmnr|mdns|mqtt|nfs|ntp|pgsql|pkthdr|quic|rdp|rfb|snmp|tftp|websocket)$/;

export function protocolNamed(name: string): HeaderProtocol {
  if (Object.hasOwn(PROTOCOLS, name)) return PROTOCOLS[name];
  if (UNRECOGNISED.test(name)) throw unsupported(`the protocol "${name}" is not supported`);
  if (name.includes(":")) throw unsupported(`the hook ${quote(name)} is not supported`);
  return lookUp("protocol", name, PROTOCOLS);
}
