// Community ID, version 1 with seed 0: a name for a flow on which Suricata, Zeek and Wireshark agree.
import { createHash } from "node:crypto";
import type { Alert } from "../detect/index.js";
import { parseAddress } from "../rules/addresses.js";

/** The ICMP types that answer each other, for IPv4 and IPv6, by IP protocol. */
const ICMP_PAIRS: Readonly<Record<number, readonly (readonly [number, number])[]>> = {
  1: [
    [8, 0],
    [13, 14],
    [15, 16],
    [10, 9],
    [17, 18],
  ],
  58: [
    [128, 129],
    [130, 131],
    [133, 134],
    [135, 136],
    [139, 140],
    [144, 145],
  ],
};

/** The SHA-1 digest that the id spells in base64. */
export function communityDigest(alert: Alert): Buffer {
  const { protocol, icmp } = alert;
  const pair = icmp && ICMP_PAIRS[protocol]?.find((types) => types.includes(icmp.type));
  const counterpart = pair?.find((type) => type !== icmp?.type);
  const ports = icmp ? [icmp.type, counterpart ?? icmp.code] : [alert.sourcePort, alert.destinationPort];
  const ends = [alert.source, alert.destination].map((address, index) => ({
    address: parseAddress(address)
      .toString(16)
      .padStart(32, "0")
      .slice(address.includes(":") ? 0 : -8),
    port: ports[index]?.toString(16).padStart(4, "0") ?? "",
  }));
  // A message that has no answer keeps its direction.
  if ((!icmp || pair) && ends[0].address + ends[0].port > ends[1].address + ends[1].port) ends.reverse();
  const [first, second] = ends;
  const digits = `0000${first.address}${second.address}${protocol.toString(16).padStart(2, "0")}00${first.port}${second.port}`;
  return createHash("sha1").update(digits, "hex").digest();
}
