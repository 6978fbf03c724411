// The display filter that shows an alert's flow in Wireshark.
import type { AlertTraffic } from "../scan/alert.js";

const TRANSPORTS: Readonly<Record<number, string>> = { 6: "tcp", 132: "sctp" };

export function wiresharkFilter({
  source,
  destination,
  sourcePort,
  destinationPort,
  protocol,
  icmp,
}: AlertTraffic): string {
  const ip = source.includes(":") ? "ipv6" : "ip";
  const hosts = `${ip}.addr == ${source} && ${ip}.addr == ${destination}`;
  if (icmp) return `${hosts} && ${protocol === 1 ? "icmp" : "icmpv6"}`;
  // IPv6 names its protocol only after any extension headers.
  if (sourcePort === undefined) return ip === "ip" ? `${hosts} && ip.proto == ${protocol}` : hosts;
  const transport = TRANSPORTS[protocol] ?? "udp";
  return `${hosts} && ${transport}.port == ${sourcePort} && ${transport}.port == ${destinationPort}`;
}
