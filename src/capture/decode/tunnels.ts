/** Finds the IP packet that another carries: IP in IP, GRE, ERSPAN, VXLAN, Geneve, GTP-U and Teredo. */
import { u16be } from "../bytes.js";
import { IpProtocol } from "../events.js";
import { afterEtherType, type FindIp, inEthernet, inRawIp, NO_IP } from "./link.js";
import type { DecodedPacket } from "./packet.js";

const Tunnel = { ipv4: 4, ipv6: 41, gre: 47 } as const;
const Port = { gtp: 2152, gtpV0: 3386, teredo: 3544, vxlan: 4789, geneve: 6081 } as const;

/** The offset of the inner IP header in the packet's payload, or `NO_IP`. */
export function findTunnelledIp({ protocol, payload, sourcePort, destinationPort }: DecodedPacket): number {
  const { bytes, start, end } = payload;
  if (protocol === IpProtocol.udp) {
    if (destinationPort === Port.vxlan) return inVxlan(bytes, start, end);
    if (destinationPort === Port.geneve) return inGeneve(bytes, start, end);
    if (destinationPort === Port.gtp || sourcePort === Port.gtp) return inGtp(bytes, start, end);
    if (destinationPort === Port.gtpV0 || sourcePort === Port.gtpV0) return inGtpV0(bytes, start, end);
    if (destinationPort === Port.teredo || sourcePort === Port.teredo) return inTeredo(bytes, start, end);
    return NO_IP;
  }
  if (protocol === Tunnel.ipv4 || protocol === Tunnel.ipv6) return inRawIp(bytes, start, end);
  return protocol === Tunnel.gre ? inGre(bytes, start, end) : NO_IP;
}

const Gre = { checksum: 0x8000, key: 0x2000, sequence: 0x1000, acknowledgement: 0x0080 } as const;
const Erspan = { type2: 0x88be, type3: 0x22eb } as const;

const inGre: FindIp = (bytes, start, end) => {
  const flags = u16be(bytes, start);
  const type = u16be(bytes, start + 2);
  const optional = (flag: number): number => (flags & flag ? 4 : 0);
  const at =
    start + 4 + optional(Gre.checksum) + optional(Gre.key) + optional(Gre.sequence) + optional(Gre.acknowledgement);
  // ERSPAN type I shares type II's number, and has neither a sequence number nor a header.
  if (type === Erspan.type2) return inEthernet(bytes, flags & Gre.sequence ? at + 8 : at, end);
  if (type === Erspan.type3) return inEthernet(bytes, bytes[at + 11] & 1 ? at + 20 : at + 12, end);
  return afterEtherType(type, bytes, at, end);
};

const inVxlan: FindIp = (bytes, at, end) => (bytes[at] & 0x08 ? inEthernet(bytes, at + 8, end) : NO_IP);

const inGeneve: FindIp = (bytes, at, end) =>
  bytes[at] >> 6 === 0 ? afterEtherType(u16be(bytes, at + 2), bytes, at + 8 + bytes[at] * 4, end) : NO_IP;

const GTP_USER_DATA = 255;

const inGtpV0: FindIp = (bytes, at, end) =>
  bytes[at] >> 4 === 1 && bytes[at + 1] === GTP_USER_DATA ? inRawIp(bytes, at + 20, end) : NO_IP;

const inGtp: FindIp = (bytes, start, end) => {
  const flags = bytes[start];
  if (flags >> 4 !== 3 || bytes[start + 1] !== GTP_USER_DATA) return NO_IP;
  let at = start + (flags & 7 ? 12 : 8);
  // Each extension header starts with its length in words, and ends with the type of the next.
  while (flags & 4 && at < end && bytes[at - 1] !== 0 && bytes[at] !== 0) at += bytes[at] * 4;
  return inRawIp(bytes, at, end);
};

const inTeredo: FindIp = (bytes, start, end) => {
  let at = start;
  if (u16be(bytes, at) === 1) at += 13 + bytes[at + 2] + bytes[at + 3]; // authentication
  if (u16be(bytes, at) === 0) at += 8; // origin
  return at < end && bytes[at] >> 4 === 6 ? at : NO_IP;
};
