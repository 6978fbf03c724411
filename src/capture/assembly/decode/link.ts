// Finds the IP header in a frame of each link type.

import { LossKind } from "../scan-records";
import { byteAt, i32le, u16be, u16le } from "./bytes";
import { Encapsulation } from "./encapsulation";
import { afterEtherType, inEthernet, inLlc, inPpp, inPppoe, inRawIp } from "./ethernet";
import { aligned, inAvs, inPrism, inRadiotap, inWifi } from "./wifi";

/** By their numbers in tcpdump.org's list of link-layer header types. */
export const enum LinkType {
  Loopback = 0,
  Ethernet = 1,
  TokenRing = 6,
  Slip = 8,
  Ppp = 9,
  Fddi = 10,
  BsdRaw = 12,
  OpenBsdRaw = 14,
  PppHdlc = 50,
  Pppoe = 51,
  Raw = 101,
  CiscoHdlc = 104,
  Wifi = 105,
  OpenBsdLoopback = 108,
  LinuxCooked = 113,
  Pflog = 117,
  Prism = 119,
  Radiotap = 127,
  Avs = 163,
  Ppi = 192,
  Ipv4 = 228,
  Ipv6 = 229,
  Nflog = 239,
  LinuxCookedV2 = 276,
}

const LOOPBACK_HEADER = 4;
const FDDI_HEADER = 13;

export function inLink(type: i32, at: usize, end: usize, passed: Encapsulation): usize {
  return type === LinkType.Ethernet ? inEthernet(at, end, passed) : inOtherLink(type, at, end, passed);
}

function inOtherLink(type: i32, at: usize, end: usize, passed: Encapsulation): usize {
  switch (type) {
    case LinkType.Loopback:
    case LinkType.OpenBsdLoopback:
      return inRawIp(at + LOOPBACK_HEADER, end, passed);
    case LinkType.Ppp:
    case LinkType.PppHdlc:
      return (byteAt(at, end) & 0x7f) === 0x0f ? inCiscoHdlc(at, end, passed) : inPpp(at, end, passed);
    case LinkType.Fddi:
      return inLlc(at + FDDI_HEADER, end, passed);
    case LinkType.BsdRaw:
    case LinkType.OpenBsdRaw:
    case LinkType.Raw:
    case LinkType.Ipv4:
    case LinkType.Ipv6:
      return inRawIp(at, end, passed);
    case LinkType.Pppoe:
      return inPppoe(at, end, passed);
    case LinkType.CiscoHdlc:
      return inCiscoHdlc(at, end, passed);
    case LinkType.Wifi:
      return inWifi(at, end, passed);
    case LinkType.LinuxCooked:
      return inHeaderWithEtherType(14, 16, at, end, passed);
    case LinkType.LinuxCookedV2:
      return inHeaderWithEtherType(0, 20, at, end, passed);
    case LinkType.Pflog:
      return inRawIp(at + aligned(byteAt(at, end), 4), end, passed);
    case LinkType.Prism:
      return inPrism(at, end, passed);
    case LinkType.Radiotap:
      return inRadiotap(at, end, passed);
    case LinkType.Avs:
      return inAvs(at, end, passed);
    case LinkType.Ppi:
      return inPpi(at, end, passed);
    case LinkType.Nflog:
      return inNflog(at, end, passed);
    default:
      return passed.giveUp(LossKind.linkType, type);
  }
}

function inHeaderWithEtherType(typeOffset: i32, size: i32, at: usize, end: usize, passed: Encapsulation): usize {
  return afterEtherType(u16be(at + typeOffset, end), at + size, end, passed);
}

function inCiscoHdlc(at: usize, end: usize, passed: Encapsulation): usize {
  return inHeaderWithEtherType(2, 4, at, end, passed);
}

const NFLOG_PAYLOAD = 9;

/**
 * The attributes are in the byte order of the machine that captured them, which a converted file no longer tells.
 * Their types are small, so the first one shows it.
 */
function inNflog(start: usize, end: usize, passed: Encapsulation): usize {
  const littleEndian = byteAt(start + 6, end) !== 0;
  for (let at = start + 4; at + 4 <= end; ) {
    const length = littleEndian ? u16le(at, end) : u16be(at, end);
    const type = littleEndian ? u16le(at + 2, end) : u16be(at + 2, end);
    if (type === NFLOG_PAYLOAD) return inRawIp(at + 4, end, passed);
    at += max(4, aligned(length, 4));
  }
  return passed.giveUp();
}

/** Per-packet information, in front of a frame of any other link type. */
function inPpi(at: usize, end: usize, passed: Encapsulation): usize {
  if (at + 8 > end) return passed.giveUp();
  const length = u16le(at + 2, end);
  const type = i32le(at + 4, end) & 0xffff;
  return type === LinkType.Ppi ? passed.giveUp(LossKind.linkType, type) : inLink(type, at + length, end, passed);
}
