/** Finds the IP header under a frame's link-layer headers. Each function returns its offset, or `NO_IP`. */
import { u16be, u16le, viewOf } from "../bytes.js";

export const NO_IP = -1;

export type FindIp = (bytes: Uint8Array, at: number, end: number) => number;

const EtherType = {
  ipv4: 0x0800,
  ipv6: 0x86dd,
  vlan: 0x8100,
  providerVlan: 0x88a8,
  legacyProviderVlan: 0x9100,
  mpls: 0x8847,
  mplsMulticast: 0x8848,
  pppoe: 0x8864,
  ppp: 0x880b,
  bridged: 0x6558,
  ciscoMetadata: 0x8909,
  fabricPath: 0x8903,
  vnTag: 0x8926,
} as const;

/** In place of a type, 802.3 frames give a length, which is at most this. */
const MAX_FRAME_LENGTH = 1500;
const LLC = 0;

const looksLikeIp = (byte: number): boolean => byte >> 4 === 4 || byte >> 4 === 6;

export const inRawIp: FindIp = (bytes, at, end) => (at < end && looksLikeIp(bytes[at]) ? at : NO_IP);

export const inEthernet: FindIp = (bytes, at, end) =>
  at + 14 < end ? afterEtherType(viewOf(bytes).getUint16(at + 12), bytes, at + 14, end) : NO_IP;

/** Follows a chain of headers, each of which names the next by its EtherType. */
export function afterEtherType(first: number, bytes: Uint8Array, start: number, end: number): number {
  let type = first;
  for (let at = start; at < end; type = u16be(bytes, at - 2)) {
    switch (type) {
      case EtherType.ipv4:
      case EtherType.ipv6:
        return at;
      case EtherType.bridged:
        at += 14;
        break;
      case EtherType.vlan:
      case EtherType.providerVlan:
      case EtherType.legacyProviderVlan:
        at += 4;
        break;
      case EtherType.mpls:
      case EtherType.mplsMulticast:
        do at += 4;
        while (at < end && (bytes[at - 2] & 1) === 0);
        // MPLS does not name what it carries. If not IP, it is Ethernet, often after a control word of zeros.
        if (looksLikeIp(bytes[at])) return inRawIp(bytes, at, end);
        at += u16be(bytes, at) === 0 ? 18 : 14;
        break;
      case EtherType.pppoe:
        return inPpp(bytes, at + 6, end);
      case EtherType.ppp:
        return inPpp(bytes, at, end);
      case EtherType.vnTag:
        at += 6;
        break;
      case EtherType.ciscoMetadata:
        at += 8;
        break;
      case EtherType.fabricPath:
        at += 16;
        break;
      default:
        // Only LLC with a SNAP header goes on to an EtherType.
        if (type > MAX_FRAME_LENGTH || u16be(bytes, at) !== 0xaaaa) return NO_IP;
        at += 8;
    }
  }
  return NO_IP;
}

function inPpp(bytes: Uint8Array, start: number, end: number): number {
  // The address and control bytes are optional, and so is a protocol number's leading zero.
  let at = u16be(bytes, start) === 0xff03 ? start + 2 : start;
  if (bytes[at] === 0) at++;
  return bytes[at] === 0x21 || bytes[at] === 0x57 ? inRawIp(bytes, at + 1, end) : NO_IP;
}

const withEtherType =
  (typeOffset: number, headerSize: number): FindIp =>
  (bytes, at, end) =>
    afterEtherType(u16be(bytes, at + typeOffset), bytes, at + headerSize, end);

const inLoopback: FindIp = (bytes, at, end) => inRawIp(bytes, at + 4, end);
const inCiscoHdlc = withEtherType(2, 4);
const inSerial: FindIp = (bytes, at, end) => ((bytes[at] & 0x7f) === 0x0f ? inCiscoHdlc : inPpp)(bytes, at, end);

const inWifi: FindIp = (bytes, at, end) => {
  const [kind, flags] = [bytes[at], bytes[at + 1]];
  const isClearData = (kind & 0x0c) === 0x08 && (flags & 0x40) === 0;
  const fourthAddress = (flags & 3) === 3 ? 6 : 0;
  const qualityOfService = kind & 0x80 ? (flags & 0x80 ? 6 : 2) : 0;
  return isClearData ? afterEtherType(LLC, bytes, at + 24 + fourthAddress + qualityOfService, end) : NO_IP;
};

const NFLOG_PAYLOAD = 9;

const inNflog: FindIp = (bytes, start, end) => {
  for (let at = start + 4; at + 4 <= end; at += Math.max(4, (u16le(bytes, at) + 3) & ~3)) {
    if (u16le(bytes, at + 2) === NFLOG_PAYLOAD) return inRawIp(bytes, at + 4, end);
  }
  return NO_IP;
};

/** By their numbers in tcpdump.org's list of link-layer header types. */
export const LINK_TYPES: ReadonlyMap<number, FindIp> = new Map<number, FindIp>([
  [0, inLoopback],
  [1, inEthernet],
  [9, inSerial],
  [10, (bytes, at, end) => afterEtherType(LLC, bytes, at + 13, end)], // FDDI
  [12, inRawIp],
  [14, inRawIp],
  [50, inSerial],
  [51, (bytes, at, end) => inPpp(bytes, at + 6, end)], // PPPoE
  [101, inRawIp],
  [104, inCiscoHdlc],
  [105, inWifi],
  [108, inLoopback],
  [113, withEtherType(14, 16)], // Linux cooked
  [127, (bytes, at, end) => inWifi(bytes, at + u16le(bytes, at + 2), end)], // radiotap
  [228, inRawIp],
  [229, inRawIp],
  [239, inNflog],
  [276, withEtherType(0, 20)], // Linux cooked v2
]);

const UNDECODED_NAMES: Record<number, string> = {
  6: "Token Ring",
  7: "ARCNET",
  8: "SLIP",
  107: "Frame Relay",
  117: "pflog",
  119: "802.11 Prism",
  163: "802.11 AVS",
  187: "Bluetooth HCI",
  189: "Linux USB",
  192: "PPI",
  195: "802.15.4",
  197: "ERF",
  201: "Bluetooth HCI",
  220: "Linux USB",
  227: "SocketCAN",
  249: "USBPcap",
  252: "Wireshark upper PDU",
  253: "Netlink",
};

export function describeUndecoded(linkType: number): string {
  const name = UNDECODED_NAMES[linkType];
  return `packets of link type ${linkType}${name ? ` (${name})` : ""}`;
}
