// Reads IPv4 and IPv6 headers. Checksums are not looked at: network cards fill them in after the capture.

import { Address, IpFlag, IpProtocol } from "../records";
import { ipVersionAt } from "./bytes";
import { DecodedPacket } from "./packet";

// The headers as they are on the wire, where numbers are big-endian. One is read only once it is known to be whole.

@unmanaged
class Ipv4Header {
  versionAndWords: u8;
  tos: u8;
  totalLength: u16;
  id: u16;
  flagsAndOffset: u16;
  ttl: u8;
  protocol: u8;
  checksum: u16;
  source: u32;
  destination: u32;
}

/** The two addresses follow it. */
@unmanaged
class Ipv6Header {
  versionClassAndLabel: u32;
  payloadLength: u16;
  nextHeader: u8;
  hopLimit: u8;
}

@unmanaged
class ExtensionHeader {
  nextHeader: u8;
  length: u8;
  /** These two are those of a fragment header. */
  offsetAndFlags: u16;
  id: u32;
}

const enum Extension {
  HopByHop = 0,
  Routing = 43,
  Fragment = 44,
  Authentication = 51,
  Destination = 60,
}

export const IPV4_HEADER = 20;
export const IPV6_HEADER = 40;
const IPV6_ADDRESS = 16;

/** Whether a whole, self-consistent IP header lies at `at`. */
export function isIpHeader(at: usize, end: usize): bool {
  if (at + IPV4_HEADER > end) return false;
  const version = ipVersionAt(at, end);
  if (version === 6) return at + IPV6_HEADER <= end;
  const size = ipHeaderSize(at);
  const total = claimedLength(at);
  return version === 4 && size >= IPV4_HEADER && at + size <= end && (total >= size || total === 0);
}

// The rest is for a header that passed `isIpHeader`.

export function isIpv6(at: usize): bool {
  return changetype<Ipv4Header>(at).versionAndWords >> 4 === 6;
}

/** With IPv4's options, and without IPv6's extension headers. */
export function ipHeaderSize(at: usize): i32 {
  return isIpv6(at) ? IPV6_HEADER : <i32>(changetype<Ipv4Header>(at).versionAndWords & 15) * 4;
}

/** Of the whole packet. */
export function claimedLength(at: usize): i32 {
  if (isIpv6(at)) return IPV6_HEADER + <i32>bswap(changetype<Ipv6Header>(at).payloadLength);
  return bswap(changetype<Ipv4Header>(at).totalLength);
}

export function readIp(packet: DecodedPacket, at: usize, end: usize): void {
  if (isIpv6(at)) readIpv6(packet, at, end);
  else readIpv4(packet, at, end);
}

function readIpv4(packet: DecodedPacket, at: usize, end: usize): void {
  const header = changetype<Ipv4Header>(at);
  const size = ipHeaderSize(at);
  const total = bswap(header.totalLength);
  const fragment = <i32>bswap(header.flagsAndOffset);
  packet.tos = header.tos;
  packet.ipId = bswap(header.id);
  packet.ttl = header.ttl;
  packet.protocol = header.protocol;
  setIpv4(packet.source, bswap(header.source));
  setIpv4(packet.destination, bswap(header.destination));
  packet.ipOptions = at + IPV4_HEADER;
  packet.ipOptionsLength = size - IPV4_HEADER;
  setFragment(packet, fragment >> 13, (fragment & 0x1fff) * 8);
  setExtent(packet, at, size, total === 0 ? end : at + total, end);
}

function readIpv6(packet: DecodedPacket, at: usize, end: usize): void {
  const header = changetype<Ipv6Header>(at);
  const addresses = at + offsetof<Ipv6Header>();
  packet.tos = <u8>(bswap(header.versionClassAndLabel) >> 20);
  packet.ipId = 0;
  packet.protocol = header.nextHeader;
  packet.ttl = header.hopLimit;
  setIpv6(packet.source, addresses);
  setIpv6(packet.destination, addresses + IPV6_ADDRESS);
  packet.ipOptions = at;
  packet.ipOptionsLength = 0;
  setFragment(packet, 0, 0);
  setExtent(packet, at, IPV6_HEADER, header.payloadLength === 0 ? end : at + claimedLength(at), end);
}

/** One store, since the comparisons that follow load the words as one. */
function setIpv4(address: Address, word: u32): void {
  v128.store(changetype<usize>(address), i32x4.replace_lane(i32x4(0, 0, 0xffff, 0), 3, word));
  address.family = 4;
}

function setIpv6(address: Address, at: usize): void {
  const wire = v128.load(at);
  v128.store(
    changetype<usize>(address),
    i8x16.shuffle(wire, wire, 3, 2, 1, 0, 7, 6, 5, 4, 11, 10, 9, 8, 15, 14, 13, 12),
  );
  address.family = 6;
}

function setFragment(packet: DecodedPacket, flags: i32, offset: i32): void {
  packet.ipFlags = <u8>flags;
  packet.fragmentOffset = <u16>offset;
  packet.isFragment = offset > 0 || (flags & IpFlag.MoreFragments) !== 0;
}

/** The header's length cuts off link-layer padding. Segmentation offload leaves it zero, meaning all there is. */
function setExtent(packet: DecodedPacket, at: usize, headerSize: i32, claimedEnd: usize, end: usize): void {
  packet.ipHeader = at;
  packet.ipHeaderLength = headerSize;
  packet.truncated = claimedEnd > end;
  packet.ipPayload = at + headerSize;
  packet.ipPayloadLength = <i32>(min(claimedEnd, end) - packet.ipPayload);
}

/** Moves `ipPayload` past extension headers, up to the transport header or a fragment's data. */
export function skipExtensions(packet: DecodedPacket): void {
  while (packet.protocol !== IpProtocol.Tcp && packet.protocol !== IpProtocol.Udp && !packet.isFragment) {
    if (packet.ipPayloadLength < <i32>offsetof<ExtensionHeader>()) return;
    const header = changetype<ExtensionHeader>(packet.ipPayload);
    const size = extensionSize(packet, header.length);
    if (size === 0 || size > packet.ipPayloadLength) return;
    if (packet.protocol === Extension.Fragment) {
      const fragment = <i32>bswap(header.offsetAndFlags);
      packet.ipId = bswap(header.id);
      setFragment(packet, fragment & IpFlag.MoreFragments, fragment & ~7);
    }
    packet.protocol = header.nextHeader;
    // In a datagram put together from fragments, these lie apart from the header.
    const followsHeader = packet.ipPayload === packet.ipHeader + packet.ipHeaderLength;
    if (packet.source.family === 6 && followsHeader) packet.ipHeaderLength += size;
    packet.ipPayload += size;
    packet.ipPayloadLength -= size;
  }
}

function extensionSize(packet: DecodedPacket, lengthField: i32): i32 {
  const protocol = <i32>packet.protocol;
  if (protocol === Extension.Authentication) return (lengthField + 2) * 4;
  if (packet.source.family === 4) return 0;
  if (protocol === Extension.Fragment) return 8;
  const isOptions = protocol === Extension.HopByHop || protocol === Extension.Destination;
  return isOptions || protocol === Extension.Routing ? (lengthField + 1) * 8 : 0;
}
