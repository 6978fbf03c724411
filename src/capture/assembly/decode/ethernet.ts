// Walks past Ethernet and the headers that an EtherType names: tags, MPLS, PPP and the network service header.

import { LossKind } from "../scan-records";
import { byteAt, i32be, ipVersionAt, u16be } from "./bytes";
import { Encapsulation } from "./encapsulation";

export const enum EtherType {
  /** Not a real one: it says that an LLC header comes next. */
  Llc = 0,
  /** Nor this, which `etherTypeOfNextProtocol` gives. */
  Unknown = -1,
  Ipv4 = 0x0800,
  Ipv6 = 0x86dd,
  Vlan = 0x8100,
  ProviderVlan = 0x88a8,
  LegacyProviderVlan = 0x9100,
  ProviderBackbone = 0x88e7,
  PortExtender = 0x893f,
  Macsec = 0x88e5,
  Mpls = 0x8847,
  MplsMulticast = 0x8848,
  Pppoe = 0x8864,
  Ppp = 0x880b,
  Bridged = 0x6558,
  CiscoMetadata = 0x8909,
  FabricPath = 0x8903,
  VnTag = 0x8926,
  ServiceHeader = 0x894f,
}

/** Two addresses and an EtherType. */
const ETHERNET_HEADER = 14;
/** In place of a type, 802.3 frames give a length, which is at most this. */
const MAX_FRAME_LENGTH = 1500;
/** The first two bytes of an LLC header that goes on to an EtherType. */
export const SNAP = 0xaaaa;

const enum Macsec {
  HasChannelId = 0x20,
  Encrypted = 0x08,
}

/** For the "next protocol" of the network service header (RFC 8300), whose numbers VXLAN-GPE shares. */
export function etherTypeOfNextProtocol(next: i32): EtherType {
  if (next === 1) return EtherType.Ipv4;
  if (next === 2) return EtherType.Ipv6;
  if (next === 3) return EtherType.Bridged;
  if (next === 4) return EtherType.ServiceHeader;
  return next === 5 ? EtherType.Mpls : EtherType.Unknown;
}

function looksLikeIp(at: usize, end: usize): bool {
  const version = ipVersionAt(at, end);
  return version === 4 || version === 6;
}

export function inRawIp(at: usize, end: usize, passed: Encapsulation): usize {
  return looksLikeIp(at, end) ? at : passed.giveUp();
}

export function inEthernet(at: usize, end: usize, passed: Encapsulation): usize {
  const body = at + ETHERNET_HEADER;
  if (body >= end) return passed.giveUp();
  const type = u16be(body - 2, end);
  return type === EtherType.Ipv4 ? body : afterEtherType(type, body, end, passed);
}

export function inLlc(at: usize, end: usize, passed: Encapsulation): usize {
  return afterEtherType(EtherType.Llc, at, end, passed);
}

/** Follows a chain of headers. Most of them end with the EtherType of the next. */
export function afterEtherType(first: i32, start: usize, end: usize, passed: Encapsulation): usize {
  let type = first;
  for (let at = start; at < end; ) {
    switch (type) {
      case EtherType.Ipv4:
      case EtherType.Ipv6:
        return at;
      case EtherType.Bridged:
        at += ETHERNET_HEADER;
        break;
      case EtherType.Vlan:
      case EtherType.ProviderVlan:
      case EtherType.LegacyProviderVlan:
        passed.addVlan(u16be(at, end) & 0xfff);
        at += 4;
        break;
      case EtherType.ProviderBackbone:
        // 802.1ah: a service id, then the customer's own Ethernet header.
        passed.addNetwork(i32be(at, end) & 0xffffff);
        at += 4 + ETHERNET_HEADER;
        break;
      case EtherType.Macsec:
        if (byteAt(at, end) & Macsec.Encrypted) return passed.giveUp(LossKind.encryptedMacsec);
        at += byteAt(at, end) & Macsec.HasChannelId ? 16 : 8;
        break;
      case EtherType.Mpls:
      case EtherType.MplsMulticast:
        at = afterLabels(at, end);
        // MPLS does not name what it carries. If not IP, it is Ethernet, often after a control word of zeros.
        if (looksLikeIp(at, end)) return at;
        at += (u16be(at, end) === 0 ? 4 : 0) + ETHERNET_HEADER;
        break;
      case EtherType.ServiceHeader: {
        const words = byteAt(at + 1, end) & 0x3f;
        type = etherTypeOfNextProtocol(byteAt(at + 3, end));
        if (words < 2 || type === EtherType.Unknown) return passed.giveUp(LossKind.serviceHeader);
        at += 4 * words;
        continue;
      }
      case EtherType.Pppoe:
        return inPppoe(at, end, passed);
      case EtherType.Ppp:
        return inPpp(at, end, passed);
      case EtherType.VnTag:
        at += 6;
        break;
      case EtherType.CiscoMetadata:
      case EtherType.PortExtender:
        at += 8;
        break;
      case EtherType.FabricPath:
        at += 16;
        break;
      default:
        if (type > MAX_FRAME_LENGTH)
          return carriesNoIp(type) ? passed.giveUp() : passed.giveUp(LossKind.etherType, type);
        if (!hasEtherType(at, end)) return passed.giveUp();
        at += 8;
    }
    type = u16be(at - 2, end);
  }
  return passed.giveUp();
}

/** The last label of an MPLS stack has a bit that says so. */
function afterLabels(start: usize, end: usize): usize {
  let at = start + 4;
  while (at < end && (byteAt(at - 2, end) & 1) === 0) at += 4;
  return at;
}

/** Common protocols that are known to carry none, and so are not counted apart. */
function carriesNoIp(type: i32): bool {
  switch (type) {
    case 0x0806: // ARP
    case 0x0842: // Wake-on-LAN
    case 0x6002: // DEC remote console
    case 0x8035: // Reverse ARP, and Cisco's SLARP
    case 0x809b: // AppleTalk
    case 0x80f3: // AppleTalk ARP
    case 0x8137: // IPX
    case 0x8808: // flow control
    case 0x8809: // LACP
    case 0x8863: // PPPoE discovery
    case 0x888e: // EAPOL
    case 0x8892: // PROFINET
    case 0x88a4: // EtherCAT
    case 0x88b8: // GOOSE
    case 0x88cc: // LLDP
    case 0x88e1: // HomePlug
    case 0x88f7: // PTP
    case 0x8902: // connectivity fault management
    case 0x9000: // loop detection
      return true;
    default:
      return false;
  }
}

/** The organisation code of 802.1H, which also stands for "an EtherType follows". */
const BRIDGE_TUNNEL = 0xf8;

/** Under an organisation's own code, such as Cisco's for CDP, a SNAP header's number is no EtherType. */
function hasEtherType(llc: usize, end: usize): bool {
  if (u16be(llc, end) !== SNAP) return false;
  const organisation = i32be(llc + 2, end) & 0xffffff;
  const type = u16be(llc + 6, end);
  return organisation === 0 || organisation === BRIDGE_TUNNEL || type === EtherType.Ipv4 || type === EtherType.Ipv6;
}

const enum Ppp {
  AddressAndControl = 0xff03,
  Ipv4 = 0x21,
  Ipv6 = 0x57,
  /** From here on, the numbers are those of control protocols. */
  FirstControlProtocol = 0x4000,
}

const PPPOE_HEADER = 6;

export function inPppoe(at: usize, end: usize, passed: Encapsulation): usize {
  return inPpp(at + PPPOE_HEADER, end, passed);
}

export function inPpp(start: usize, end: usize, passed: Encapsulation): usize {
  // The address and control bytes are optional, and so is a protocol number's leading zero.
  const at = u16be(start, end) === Ppp.AddressAndControl ? start + 2 : start;
  const size: usize = byteAt(at, end) & 1 ? 1 : 2;
  if (at + size > end) return passed.giveUp();
  const protocol = size === 1 ? byteAt(at, end) : u16be(at, end);
  if (protocol === Ppp.Ipv4 || protocol === Ppp.Ipv6) return inRawIp(at + size, end, passed);
  return protocol >= Ppp.FirstControlProtocol ? passed.giveUp() : passed.giveUp(LossKind.pppProtocol, protocol);
}
