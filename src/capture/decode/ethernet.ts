/** Walks past Ethernet and the headers that an EtherType names: tags, MPLS, PPP and the network service header. */
import { i32be, u16be, viewOf } from "../bytes.js";
import { Loss } from "../losses.js";
import type { Encapsulation, FindIp } from "./encapsulation.js";
import { etherTypeLoss, pppLoss } from "./undecoded.js";

const EtherType = {
  ipv4: 0x0800,
  ipv6: 0x86dd,
  vlan: 0x8100,
  providerVlan: 0x88a8,
  legacyProviderVlan: 0x9100,
  providerBackbone: 0x88e7,
  portExtender: 0x893f,
  macsec: 0x88e5,
  mpls: 0x8847,
  mplsMulticast: 0x8848,
  pppoe: 0x8864,
  ppp: 0x880b,
  bridged: 0x6558,
  ciscoMetadata: 0x8909,
  fabricPath: 0x8903,
  vnTag: 0x8926,
  serviceHeader: 0x894f,
} as const;

/** In place of a type, 802.3 frames give a length, which is at most this. */
const MAX_FRAME_LENGTH = 1500;
/** As an EtherType, says that an LLC header comes next. */
export const LLC = 0;
/** The first two bytes of an LLC header that goes on to an EtherType. */
export const SNAP = 0xaaaa;

/** The EtherType for each "next protocol" of the network service header (RFC 8300), whose numbers VXLAN-GPE shares. */
export const NEXT_PROTOCOLS: Readonly<Record<number, number | undefined>> = {
  1: EtherType.ipv4,
  2: EtherType.ipv6,
  3: EtherType.bridged,
  4: EtherType.serviceHeader,
  5: EtherType.mpls,
};

const Macsec = { hasChannelId: 0x20, encrypted: 0x08 } as const;

const looksLikeIp = (byte: number): boolean => byte >> 4 === 4 || byte >> 4 === 6;

export const inRawIp: FindIp = (bytes, at, end, passed) => (at < end && looksLikeIp(bytes[at]) ? at : passed.giveUp());

export const inEthernet: FindIp = (bytes, at, end, passed) =>
  at + 14 < end ? afterEtherType(viewOf(bytes).getUint16(at + 12), bytes, at + 14, end, passed) : passed.giveUp();

export const inLlc: FindIp = (bytes, at, end, passed) => afterEtherType(LLC, bytes, at, end, passed);

export const inMpls: FindIp = (bytes, at, end, passed) => afterEtherType(EtherType.mpls, bytes, at, end, passed);

/** Follows a chain of headers. Most of them end with the EtherType of the next. */
export function afterEtherType(
  first: number,
  bytes: Uint8Array,
  start: number,
  end: number,
  passed: Encapsulation,
): number {
  let type = first;
  for (let at = start; at < end; ) {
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
        passed.addVlan(u16be(bytes, at) & 0xfff);
        at += 4;
        break;
      case EtherType.providerBackbone:
        // 802.1ah: a service id, then the customer's own Ethernet header.
        passed.addNetwork(i32be(bytes, at) & 0xffffff);
        at += 18;
        break;
      case EtherType.macsec:
        if (bytes[at] & Macsec.encrypted) return passed.giveUp(Loss.encryptedMacsec);
        at += bytes[at] & Macsec.hasChannelId ? 16 : 8;
        break;
      case EtherType.mpls:
      case EtherType.mplsMulticast:
        do at += 4;
        while (at < end && (bytes[at - 2] & 1) === 0);
        // MPLS does not name what it carries. If not IP, it is Ethernet, often after a control word of zeros.
        if (looksLikeIp(bytes[at])) return inRawIp(bytes, at, end, passed);
        at += u16be(bytes, at) === 0 ? 18 : 14;
        break;
      case EtherType.serviceHeader: {
        const [words, next] = [bytes[at + 1] & 0x3f, NEXT_PROTOCOLS[bytes[at + 3]]];
        if (words < 2 || next === undefined) return passed.giveUp(Loss.serviceHeader);
        at += 4 * words;
        type = next;
        continue;
      }
      case EtherType.pppoe:
        return inPpp(bytes, at + 6, end, passed);
      case EtherType.ppp:
        return inPpp(bytes, at, end, passed);
      case EtherType.vnTag:
        at += 6;
        break;
      case EtherType.ciscoMetadata:
      case EtherType.portExtender:
        at += 8;
        break;
      case EtherType.fabricPath:
        at += 16;
        break;
      default:
        if (type > MAX_FRAME_LENGTH) return passed.giveUp(etherTypeLoss(type));
        if (!hasEtherType(bytes, at)) return passed.giveUp();
        at += 8;
    }
    type = u16be(bytes, at - 2);
  }
  return passed.giveUp();
}

/** Under an organisation's own code, such as Cisco's for CDP, a SNAP header's number is no EtherType. */
function hasEtherType(bytes: Uint8Array, llc: number): boolean {
  if (u16be(bytes, llc) !== SNAP) return false;
  const organisation = i32be(bytes, llc + 2) & 0xffffff;
  const type = u16be(bytes, llc + 6);
  return organisation === 0 || organisation === BRIDGE_TUNNEL || type === EtherType.ipv4 || type === EtherType.ipv6;
}

/** The organisation code of 802.1H, which also stands for "an EtherType follows". */
const BRIDGE_TUNNEL = 0xf8;

const Ppp = { addressAndControl: 0xff03, ipv4: 0x21, ipv6: 0x57 } as const;

export const inPpp: FindIp = (bytes, start, end, passed) => {
  // The address and control bytes are optional, and so is a protocol number's leading zero.
  const at = u16be(bytes, start) === Ppp.addressAndControl ? start + 2 : start;
  const size = bytes[at] & 1 ? 1 : 2;
  if (at + size > end) return passed.giveUp();
  const protocol = size === 1 ? bytes[at] : u16be(bytes, at);
  const isIp = protocol === Ppp.ipv4 || protocol === Ppp.ipv6;
  return isIp ? inRawIp(bytes, at + size, end, passed) : passed.giveUp(pppLoss(protocol));
};
