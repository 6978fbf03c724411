// The protocols that a Suricata header can name, in terms of a transport, services and tests.
import type { Header, Rule, Test } from "../rule.js";
import { equalTo } from "../values.js";

export interface Protocol {
  protocol: Header["protocol"];
  services?: readonly string[];
  test?: Test;
  /** Set where the header names a hook: a stage of a request or a response. */
  side?: Rule["direction"];
}

/** Suricata's name for each application protocol that is recognised, and Snort's, which the capture layer uses. */
export const SERVICES: Readonly<Record<string, readonly string[]>> = {
  dcerpc: ["dcerpc", "netbios-ssn"],
  dnp3: ["dnp3"],
  dns: ["dns"],
  enip: ["cip"],
  ftp: ["ftp"],
  "ftp-data": ["ftp-data"],
  http: ["http", "http2"],
  http1: ["http"],
  http2: ["http2"],
  imap: ["imap"],
  modbus: ["modbus"],
  pop3: ["pop3"],
  sip: ["sip"],
  smb: ["netbios-ssn"],
  smtp: ["smtp"],
  ssh: ["ssh"],
  telnet: ["telnet"],
  tls: ["ssl"],
};

export const ipProtocol = (number: number): Test => ({ kind: "field", field: "ip_proto", interval: equalTo(number) });

export function ipVersion(version: number): Test {
  return { kind: "number", name: "ip.version", intervals: [equalTo(version)], quantifier: "any" };
}

/** A rule at any of a message's stages alerts once for the message, as soon as it matches. */
function hooks(name: string, stages: string[]): [string, Protocol][] {
  const base = { protocol: "service", services: SERVICES[name] } as const;
  return stages.flatMap((stage): [string, Protocol][] => [
    [`${name}:request_${stage}`, { ...base, side: "to_server" }],
    [`${name}:response_${stage}`, { ...base, side: "to_client" }],
  ]);
}

export const PROTOCOLS: Readonly<Record<string, Protocol>> = {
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
  ...Object.fromEntries(Object.entries(SERVICES).map(([name, services]) => [name, { protocol: "service", services }])),
  ...Object.fromEntries(hooks("http1", ["started", "line", "headers", "body", "trailer", "complete"])),
  ...Object.fromEntries(hooks("dns", ["started", "complete"])),
};

/** Suricata's other protocols, which must not be reported as typing errors. */
export const UNRECOGNISED =
  /^(?:arp|bittorrent-dht|dhcp|doh2|ether|ike|ikev2|krb5|ldap|llmnr|mdns|mqtt|nfs|ntp|pgsql|pkthdr|quic|rdp|rfb|snmp|tftp|websocket)$/;
