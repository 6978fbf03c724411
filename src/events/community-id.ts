// Community ID, version 1 with seed 0: a name for a flow on which Suricata, Zeek and Wireshark agree.
import crypto from "node:crypto";
import { parseAddress } from "../rules/addresses.js";
import type { Alert } from "../scan/index.js";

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
  const from = endOf(alert.source, icmp ? icmp.type : alert.sourcePort);
  const to = endOf(alert.destination, icmp ? (counterpart ?? icmp.code) : alert.destinationPort);
  // A message that has no answer keeps its direction.
  const isReversed = (!icmp || pair) && from.address + from.port > to.address + to.port;
  const [first, second] = isReversed ? [to, from] : [from, to];
  const bytes = `\0\0${first.address}${second.address}${String.fromCharCode(protocol)}\0${first.port}${second.port}`;
  return sha1(Buffer.from(bytes, "latin1"));
}

/** `hash` makes no object for the collector to follow, but came only with Node 20.12. */
const sha1 = (bytes: Buffer): Buffer =>
  crypto.hash?.("sha1", bytes, "buffer") ?? crypto.createHash("sha1").update(bytes).digest();

/** With a character for each byte. */
const endOf = (address: string, port: number | undefined): { address: string; port: string } => ({
  address: address.includes(":") ? ipv6Bytes(address) : ipv4Bytes(address),
  port: port === undefined ? "" : String.fromCharCode(port >> 8, port & 255),
});

function ipv4Bytes(address: string): string {
  let bytes = "";
  let value = 0;
  for (let at = 0; at < address.length; at++) {
    if (address[at] === ".") bytes += String.fromCharCode(value);
    value = address[at] === "." ? 0 : 10 * value + address.charCodeAt(at) - 48;
  }
  return bytes + String.fromCharCode(value);
}

const ipv6Bytes = (address: string): string =>
  Buffer.from(parseAddress(address).toString(16).padStart(32, "0"), "hex").toString("latin1");
