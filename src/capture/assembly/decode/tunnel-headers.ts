// Walks past the header of each kind of tunnel.

import { LossKind, Tunnel } from "../scan-records";
import { byteAt, i32be, ipVersionAt, u16be } from "./bytes";
import { Encapsulation } from "./encapsulation";
import { afterEtherType, EtherType, etherTypeOfNextProtocol, inEthernet, inPpp, inRawIp } from "./ethernet";
import { inLink, LinkType } from "./link";
import { inWifi } from "./wifi";

export function inTunnel(tunnel: Tunnel, at: usize, end: usize, passed: Encapsulation): usize {
  switch (tunnel) {
    case Tunnel.Ip:
      return inRawIp(at, end, passed);
    case Tunnel.Gre:
      return inGre(at, end, passed);
    case Tunnel.L2tp:
      return inL2tp(at, end, passed);
    case Tunnel.Gtp:
      return inGtp(at, end, passed);
    case Tunnel.GtpV0:
      return inGtpV0(at, end, passed);
    case Tunnel.Teredo:
      return inTeredo(at, end, passed);
    case Tunnel.Vxlan:
      return inVxlan(at, end, passed);
    case Tunnel.VxlanGpe:
      return inVxlanGpe(at, end, passed);
    case Tunnel.Geneve:
      return inGeneve(at, end, passed);
    case Tunnel.Mpls:
      return afterEtherType(EtherType.Mpls, at, end, passed);
    case Tunnel.Tzsp:
      return inTzsp(at, end, passed);
    default:
      // L2TP has one name, whatever carries it.
      return passed.giveUp(LossKind.tunnel, tunnel === Tunnel.L2tpInIp ? Tunnel.L2tp : tunnel);
  }
}

const enum Gre {
  Checksum = 0x8000,
  Routing = 0x4000,
  Key = 0x2000,
  Sequence = 0x1000,
  Acknowledgement = 0x0080,
}

const enum GreType {
  Erspan2 = 0x88be,
  Erspan3 = 0x22eb,
  Wccp = 0x883e,
}

function wordIf(flags: i32, flag: i32): i32 {
  return flags & flag ? 4 : 0;
}

function inGre(start: usize, end: usize, passed: Encapsulation): usize {
  const flags = u16be(start, end);
  const type = u16be(start + 2, end);
  let at = start + 4 + wordIf(flags, Gre.Checksum | Gre.Routing);
  at += wordIf(flags, Gre.Key) + wordIf(flags, Gre.Sequence) + wordIf(flags, Gre.Acknowledgement);
  if (flags & Gre.Routing) at = afterSourceRoute(at, end);
  switch (type) {
    case GreType.Erspan2:
      // ERSPAN type I shares type II's number, and has neither a sequence number nor a header.
      return flags & Gre.Sequence ? inErspan(at, 8, end, passed) : inEthernet(at, end, passed);
    case GreType.Erspan3:
      // The header's last bit says that eight bytes for the platform's own use follow.
      return inErspan(at, byteAt(at + 11, end) & 1 ? 20 : 12, end, passed);
    case GreType.Wccp:
      // Version 2 adds a header of four bytes.
      return inRawIp(ipVersionAt(at, end) === 4 ? at : at + 4, end, passed);
    default:
      return isArubaWifi(type) ? inWifi(at, end, passed) : afterEtherType(type, at, end, passed);
  }
}

/** Aruba's access points send on 802.11 frames, under a type for each wireless network. */
function isArubaWifi(type: i32): bool {
  return type >= 0x8200 && type <= 0x8370 && (type & 15) === 0;
}

/** RFC 1701: entries that give their lengths, up to an empty one. */
function afterSourceRoute(start: usize, end: usize): usize {
  let at = start;
  while (byteAt(at + 3, end) !== 0) at += 4 + byteAt(at + 3, end);
  return at + 4;
}

/** The header names the VLAN on which the frame was mirrored. */
function inErspan(at: usize, headerSize: i32, end: usize, passed: Encapsulation): usize {
  const vlan = u16be(at, end) & 0xfff;
  if (vlan !== 0) passed.addVlan(vlan);
  return inEthernet(at + headerSize, end, passed);
}

const enum Vxlan {
  HasNetworkId = 0x08,
  HasNextProtocol = 0x04,
}

/** Of VXLAN, and of Geneve before its options. Both have their network's id in the same place. */
const OVERLAY_HEADER = 8;

function networkIdOf(header: usize, end: usize): i32 {
  return i32be(header + 4, end) >>> 8;
}

function inVxlan(at: usize, end: usize, passed: Encapsulation): usize {
  if ((byteAt(at, end) & Vxlan.HasNetworkId) === 0) return passed.giveUp();
  passed.addNetwork(networkIdOf(at, end));
  return inEthernet(at + OVERLAY_HEADER, end, passed);
}

function inVxlanGpe(at: usize, end: usize, passed: Encapsulation): usize {
  if ((byteAt(at, end) & Vxlan.HasNextProtocol) === 0) return inVxlan(at, end, passed);
  const next = etherTypeOfNextProtocol(byteAt(at + 3, end));
  passed.addNetwork(networkIdOf(at, end));
  return next === EtherType.Unknown ? passed.giveUp() : afterEtherType(next, at + OVERLAY_HEADER, end, passed);
}

function inGeneve(at: usize, end: usize, passed: Encapsulation): usize {
  const versionAndOptionWords = byteAt(at, end);
  if (versionAndOptionWords >> 6 !== 0) return passed.giveUp();
  passed.addNetwork(networkIdOf(at, end));
  return afterEtherType(u16be(at + 2, end), at + OVERLAY_HEADER + versionAndOptionWords * 4, end, passed);
}

const GTP_USER_DATA = 255;
const GTP_V0_HEADER = 20;

function inGtpV0(at: usize, end: usize, passed: Encapsulation): usize {
  const isUserData = byteAt(at, end) >> 4 === 1 && byteAt(at + 1, end) === GTP_USER_DATA;
  return isUserData ? inRawIp(at + GTP_V0_HEADER, end, passed) : passed.giveUp();
}

const enum Gtp {
  HasOptionalFields = 7,
  HasExtensions = 4,
}

function inGtp(start: usize, end: usize, passed: Encapsulation): usize {
  const flags = byteAt(start, end);
  if (flags >> 4 !== 3 || byteAt(start + 1, end) !== GTP_USER_DATA) return passed.giveUp();
  let at = start + 8 + wordIf(flags, Gtp.HasOptionalFields);
  // Each extension header starts with its length in words, and ends with the type of the next.
  while (flags & Gtp.HasExtensions && byteAt(at - 1, end) !== 0 && byteAt(at, end) !== 0) at += byteAt(at, end) * 4;
  return inRawIp(at, end, passed);
}

const enum Teredo {
  Origin = 0,
  Authentication = 1,
}

function inTeredo(start: usize, end: usize, passed: Encapsulation): usize {
  let at = start;
  // It gives the lengths of a client's id and of a value.
  if (u16be(at, end) === Teredo.Authentication) at += 13 + byteAt(at + 2, end) + byteAt(at + 3, end);
  if (u16be(at, end) === Teredo.Origin) at += 8;
  return ipVersionAt(at, end) === 6 ? at : passed.giveUp();
}

const TZSP_VERSION = 1;
const LAST_TZSP_TYPE_WITH_FRAME = 1;

const enum TzspTag {
  Padding = 0,
  End = 1,
}

/** For each of TZSP's own numbers, or -1. */
function linkTypeOfTzsp(encapsulation: i32): i32 {
  if (encapsulation === 1) return LinkType.Ethernet;
  if (encapsulation === 2) return LinkType.TokenRing;
  if (encapsulation === 3) return LinkType.Slip;
  if (encapsulation === 4) return LinkType.Ppp;
  if (encapsulation === 5) return LinkType.Fddi;
  if (encapsulation === 7) return LinkType.Raw;
  if (encapsulation === 18) return LinkType.Wifi;
  if (encapsulation === 119) return LinkType.Prism;
  return encapsulation === 127 ? LinkType.Avs : -1;
}

function inTzsp(start: usize, end: usize, passed: Encapsulation): usize {
  if (byteAt(start, end) !== TZSP_VERSION || byteAt(start + 1, end) > LAST_TZSP_TYPE_WITH_FRAME) return passed.giveUp();
  const linkType = linkTypeOfTzsp(u16be(start + 2, end));
  if (linkType < 0) return passed.giveUp(LossKind.tunnel, Tunnel.Tzsp);
  let at = start + 4;
  while (at < end && byteAt(at, end) !== TzspTag.End) {
    at += byteAt(at, end) === TzspTag.Padding ? 1 : 2 + byteAt(at + 1, end);
  }
  return at < end ? inLink(linkType, at + 1, end, passed) : passed.giveUp();
}

const enum L2tp {
  Control = 0x8000,
  Length = 0x4000,
  Sequence = 0x0800,
  Offset = 0x0200,
  Version = 0x000f,
}

function inL2tp(start: usize, end: usize, passed: Encapsulation): usize {
  const flags = u16be(start, end);
  if (flags & L2tp.Control) return passed.giveUp();
  if ((flags & L2tp.Version) !== 2) return passed.giveUp(LossKind.tunnel, Tunnel.L2tp);
  const at = start + 6 + (flags & L2tp.Length ? 2 : 0) + wordIf(flags, L2tp.Sequence);
  return inPpp(flags & L2tp.Offset ? at + 2 + u16be(at, end) : at, end, passed);
}
