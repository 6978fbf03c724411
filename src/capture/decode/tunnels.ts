/**
 * Finds the IP packet that another carries. A tunnel is known by its IP protocol, or by a UDP port. Any program may use
 * such a port, so what is found there is only a guess: `fillsTunnel` says whether it is a safe one.
 */
import { i32be, u16be } from "../bytes.js";
import { IpProtocol } from "../events.js";
import type { Encapsulation, FindIp } from "./encapsulation.js";
import { afterEtherType, inEthernet, inMpls, inPpp, inRawIp, NEXT_PROTOCOLS } from "./ethernet.js";
import { isIpHeader } from "./ip.js";
import { decoderOf } from "./link.js";
import type { DecodedPacket } from "./packet.js";
import { tunnelLoss } from "./undecoded.js";
import { inWifi } from "./wifi.js";

const Gre = { checksum: 0x8000, routing: 0x4000, key: 0x2000, sequence: 0x1000, acknowledgement: 0x0080 } as const;
const GreType = { erspan2: 0x88be, erspan3: 0x22eb, wccp: 0x883e } as const;

const inGre: FindIp = (bytes, start, end, passed) => {
  const flags = u16be(bytes, start);
  const type = u16be(bytes, start + 2);
  const optional = (flag: number): number => (flags & flag ? 4 : 0);
  let at = start + 4 + optional(Gre.checksum | Gre.routing);
  at += optional(Gre.key) + optional(Gre.sequence) + optional(Gre.acknowledgement);
  if (flags & Gre.routing) at = afterSourceRoute(bytes, at, end);
  switch (type) {
    case GreType.erspan2:
      // ERSPAN type I shares type II's number, and has neither a sequence number nor a header.
      return flags & Gre.sequence ? inErspan(bytes, at, 8, end, passed) : inEthernet(bytes, at, end, passed);
    case GreType.erspan3:
      return inErspan(bytes, at, bytes[at + 11] & 1 ? 20 : 12, end, passed);
    case GreType.wccp:
      // Version 2 adds a header of four bytes.
      return inRawIp(bytes, bytes[at] >> 4 === 4 ? at : at + 4, end, passed);
    default:
      return isArubaWifi(type) ? inWifi(bytes, at, end, passed) : afterEtherType(type, bytes, at, end, passed);
  }
};

/** Aruba's access points send on 802.11 frames, under a type for each wireless network. */
const isArubaWifi = (type: number): boolean => type >= 0x8200 && type <= 0x8370 && (type & 15) === 0;

/** RFC 1701: entries that give their lengths, up to an empty one. */
function afterSourceRoute(bytes: Uint8Array, start: number, end: number): number {
  let at = start;
  while (at + 4 <= end && bytes[at + 3] !== 0) at += 4 + bytes[at + 3];
  return at + 4;
}

/** The header names the VLAN on which the frame was mirrored. */
function inErspan(bytes: Uint8Array, at: number, headerSize: number, end: number, passed: Encapsulation): number {
  const vlan = u16be(bytes, at) & 0xfff;
  if (vlan !== 0) passed.addVlan(vlan);
  return inEthernet(bytes, at + headerSize, end, passed);
}

const Vxlan = { hasNetworkId: 0x08, hasNextProtocol: 0x04 } as const;

/** VXLAN and Geneve have it in the same place. */
const networkIdOf = (bytes: Uint8Array, header: number): number => i32be(bytes, header + 4) >>> 8;

const inVxlan: FindIp = (bytes, at, end, passed) => {
  if ((bytes[at] & Vxlan.hasNetworkId) === 0) return passed.giveUp();
  passed.addNetwork(networkIdOf(bytes, at));
  return inEthernet(bytes, at + 8, end, passed);
};

const inVxlanGpe: FindIp = (bytes, at, end, passed) => {
  if ((bytes[at] & Vxlan.hasNextProtocol) === 0) return inVxlan(bytes, at, end, passed);
  const next = NEXT_PROTOCOLS[bytes[at + 3]];
  passed.addNetwork(networkIdOf(bytes, at));
  return next === undefined ? passed.giveUp() : afterEtherType(next, bytes, at + 8, end, passed);
};

const inGeneve: FindIp = (bytes, at, end, passed) => {
  if (bytes[at] >> 6 !== 0) return passed.giveUp();
  passed.addNetwork(networkIdOf(bytes, at));
  return afterEtherType(u16be(bytes, at + 2), bytes, at + 8 + bytes[at] * 4, end, passed);
};

const GTP_USER_DATA = 255;

const inGtpV0: FindIp = (bytes, at, end, passed) =>
  bytes[at] >> 4 === 1 && bytes[at + 1] === GTP_USER_DATA ? inRawIp(bytes, at + 20, end, passed) : passed.giveUp();

const inGtp: FindIp = (bytes, start, end, passed) => {
  const flags = bytes[start];
  if (flags >> 4 !== 3 || bytes[start + 1] !== GTP_USER_DATA) return passed.giveUp();
  let at = start + (flags & 7 ? 12 : 8);
  // Each extension header starts with its length in words, and ends with the type of the next.
  while (flags & 4 && at < end && bytes[at - 1] !== 0 && bytes[at] !== 0) at += bytes[at] * 4;
  return inRawIp(bytes, at, end, passed);
};

const inTeredo: FindIp = (bytes, start, end, passed) => {
  let at = start;
  if (u16be(bytes, at) === 1) at += 13 + bytes[at + 2] + bytes[at + 3]; // authentication
  if (u16be(bytes, at) === 0) at += 8; // origin
  return at < end && bytes[at] >> 4 === 6 ? at : passed.giveUp();
};

const Tzsp = { version: 1, lastTypeWithFrame: 1, paddingTag: 0, endTag: 1 } as const;
/** The link type for each of TZSP's own numbers: Ethernet, Token Ring, SLIP, PPP, FDDI, raw IP, and 802.11 thrice. */
const TZSP_LINK_TYPES: Readonly<Record<number, number | undefined>> = {
  ...{ 1: 1, 2: 6, 3: 8, 4: 9, 5: 10, 7: 101 },
  ...{ 18: 105, 119: 119, 127: 163 },
};

const inTzsp: FindIp = (bytes, start, end, passed) => {
  if (bytes[start] !== Tzsp.version || bytes[start + 1] > Tzsp.lastTypeWithFrame) return passed.giveUp();
  const linkType = TZSP_LINK_TYPES[u16be(bytes, start + 2)];
  if (linkType === undefined) return passed.giveUp(tunnelLoss("TZSP"));
  let at = start + 4;
  while (at < end && bytes[at] !== Tzsp.endTag) at += bytes[at] === Tzsp.paddingTag ? 1 : 2 + bytes[at + 1];
  return at < end ? decoderOf(linkType)(bytes, at + 1, end, passed) : passed.giveUp();
};

const L2tp = { control: 0x8000, length: 0x4000, sequence: 0x0800, offset: 0x0200, version: 0x000f } as const;

const inL2tp: FindIp = (bytes, start, end, passed) => {
  const flags = u16be(bytes, start);
  if (flags & L2tp.control) return passed.giveUp();
  if ((flags & L2tp.version) !== 2) return passed.giveUp(tunnelLoss("L2TP"));
  const at = start + 6 + (flags & L2tp.length ? 2 : 0) + (flags & L2tp.sequence ? 4 : 0);
  return inPpp(bytes, flags & L2tp.offset ? at + 2 + u16be(bytes, at) : at, end, passed);
};

function notUnwrapped(name: string): FindIp {
  const loss = tunnelLoss(name);
  return (_bytes, _at, _end, passed) => passed.giveUp(loss);
}

const BY_PROTOCOL: ReadonlyMap<number, FindIp> = new Map([
  [4, inRawIp],
  [41, inRawIp],
  [47, inGre],
  [50, notUnwrapped("ESP")],
  [97, notUnwrapped("EtherIP")],
  [108, notUnwrapped("IPComp")],
  [115, notUnwrapped("L2TP")],
  [137, notUnwrapped("MPLS in IP")],
]);

/** Either port may name the tunnel, as in Suricata. */
const BY_PORT: ReadonlyMap<number, FindIp> = new Map([
  [1701, inL2tp],
  [2152, inGtp],
  [3386, inGtpV0],
  [3544, inTeredo],
  [4754, inGre],
  [4789, inVxlan],
  [4790, inVxlanGpe],
  [5247, notUnwrapped("CAPWAP")],
  [6081, inGeneve],
  [6635, inMpls],
  [8472, inVxlan], // Linux's default, from before 4789 was assigned
  [37008, inTzsp],
]);

/** Spares nearly every datagram two searches in the map. */
const IS_TUNNEL_PORT = new Uint8Array(65536);
for (const port of BY_PORT.keys()) IS_TUNNEL_PORT[port] = 1;

/** The decoder of the tunnel that the packet seems to belong to. */
export function tunnelOf({ protocol, sourcePort, destinationPort }: DecodedPacket): FindIp | undefined {
  if (protocol !== IpProtocol.udp) return BY_PROTOCOL.get(protocol);
  if ((IS_TUNNEL_PORT[sourcePort] | IS_TUNNEL_PORT[destinationPort]) === 0) return undefined;
  return BY_PORT.get(destinationPort) ?? BY_PORT.get(sourcePort);
}

/** As a `FindIp`, but an offset is that of a whole IP header. */
export function findTunnelledIp(tunnel: FindIp, packet: DecodedPacket, passed: Encapsulation): number {
  const { bytes, start, end } = packet.payload;
  const at = start < end ? tunnel(bytes, start, end, passed) : passed.giveUp();
  if (at < 0) return at;
  if (!isIpHeader(bytes, at, end)) return passed.giveUp();
  // Teredo has no header of its own, so one text in sixteen starts as it does. A mirror may cut packets; Teredo never.
  const isText = tunnel === inTeredo && !packet.truncated && at + claimedLength(bytes, at) > end;
  return isText ? passed.giveUp() : at;
}

const claimedLength = (bytes: Uint8Array, at: number): number =>
  bytes[at] >> 4 === 4 ? u16be(bytes, at + 2) : 40 + u16be(bytes, at + 4);

/** Ethernet pads what it carries to this length, and a mirror may keep its checksum. */
const Ethernet = { leastPayload: 46, checksum: 4 } as const;
const LAST_WELL_KNOWN_PORT = 1023;

/**
 * Whether the IP packet at `at` accounts for all of the one around it. If not, that may be something else, or hold
 * bytes that are no part of that packet.
 */
export function fillsTunnel(packet: DecodedPacket, at: number): boolean {
  const { bytes, end } = packet.payload;
  const length = claimedLength(bytes, at);
  const isIpv4 = bytes[at] >> 4 === 4;
  const isToOtherService = packet.transport === "udp" && packet.destinationPort <= LAST_WELL_KNOWN_PORT;
  const leastLength = (isIpv4 ? 20 : 40) + 8;
  return (
    !isToOtherService &&
    length >= leastLength &&
    (at + length <= end || packet.truncated) &&
    end - at <= Math.max(length, Ethernet.leastPayload) + Ethernet.checksum
  );
}
