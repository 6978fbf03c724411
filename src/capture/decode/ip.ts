/** Reads IPv4 and IPv6 headers. Checksums are not looked at: network cards fill them in after the capture. */
import type { Address } from "../address.js";
import { i32be, u16be, viewOf } from "../bytes.js";
import { IpFlag, IpProtocol } from "../events.js";
import type { DecodedPacket } from "./packet.js";

const Extension = { hopByHop: 0, routing: 43, fragment: 44, authentication: 51, destination: 60 } as const;

/** Whether a whole, self-consistent IP header lies at `at`. */
export function isIpHeader(bytes: Uint8Array, at: number, end: number): boolean {
  if (at + 20 > end) return false;
  const word = viewOf(bytes).getInt32(at);
  if (word >> 28 === 6) return at + 40 <= end;
  const size = ((word >> 24) & 15) * 4;
  const total = word & 0xffff;
  return word >> 28 === 4 && size >= 20 && at + size <= end && (total >= size || total === 0);
}

/** Reads a header that passed `isIpHeader`. */
export function readIp(packet: DecodedPacket, bytes: Uint8Array, at: number, end: number): void {
  if (bytes[at] >> 4 === 4) readIpv4(packet, bytes, at, end);
  else readIpv6(packet, bytes, at, end);
}

function readIpv4(packet: DecodedPacket, bytes: Uint8Array, at: number, end: number): void {
  const view = viewOf(bytes);
  const first = view.getInt32(at);
  const second = view.getInt32(at + 4);
  const third = view.getInt32(at + 8);
  const payload = at + ((first >> 24) & 15) * 4;
  const total = first & 0xffff;
  const fragment = second & 0xffff;
  packet.tos = (first >> 16) & 255;
  packet.ipId = second >>> 16;
  packet.ttl = third >>> 24;
  packet.protocol = (third >> 16) & 255;
  packet.source.setV4(view.getInt32(at + 12));
  packet.destination.setV4(view.getInt32(at + 16));
  packet.ipOptions.set(bytes, at + 20, payload);
  setFragment(packet, fragment >> 13, (fragment & 0x1fff) * 8);
  setPayload(packet, bytes, payload, total === 0 ? end : at + total, end);
}

function readIpv6(packet: DecodedPacket, bytes: Uint8Array, at: number, end: number): void {
  const length = u16be(bytes, at + 4);
  packet.tos = (u16be(bytes, at) >> 4) & 255;
  packet.ipId = 0;
  packet.protocol = bytes[at + 6];
  packet.ttl = bytes[at + 7];
  readAddress(packet.source, bytes, at + 8);
  readAddress(packet.destination, bytes, at + 24);
  packet.ipOptions.set(bytes, at, at);
  setFragment(packet, 0, 0);
  setPayload(packet, bytes, at + 40, length === 0 ? end : at + 40 + length, end);
}

function readAddress(address: Address, bytes: Uint8Array, at: number): void {
  address.setV6(i32be(bytes, at), i32be(bytes, at + 4), i32be(bytes, at + 8), i32be(bytes, at + 12));
}

function setFragment(packet: DecodedPacket, flags: number, offset: number): void {
  packet.ipFlags = flags;
  packet.fragmentOffset = offset;
  packet.isFragment = offset > 0 || (flags & IpFlag.moreFragments) !== 0;
}

/** The header's length cuts off link-layer padding. Segmentation offload leaves it zero, meaning all there is. */
function setPayload(packet: DecodedPacket, bytes: Uint8Array, start: number, claimedEnd: number, end: number): void {
  packet.truncated = claimedEnd > end;
  packet.ipPayload.set(bytes, start, packet.truncated ? end : claimedEnd);
}

/** Moves `ipPayload` past extension headers, up to the transport header or a fragment's data. */
export function skipExtensions(packet: DecodedPacket): void {
  const { ipPayload } = packet;
  const { bytes } = ipPayload;
  while (packet.protocol !== IpProtocol.tcp && packet.protocol !== IpProtocol.udp && !packet.isFragment) {
    const at = ipPayload.start;
    const size = extensionSize(packet, bytes[at + 1]);
    if (size === 0 || ipPayload.length < 8 || size > ipPayload.length) return;
    if (packet.protocol === Extension.fragment) {
      const fragment = u16be(bytes, at + 2);
      packet.ipId = i32be(bytes, at + 4) >>> 0;
      setFragment(packet, fragment & IpFlag.moreFragments, fragment & ~7);
    }
    packet.protocol = bytes[at];
    ipPayload.start += size;
  }
}

function extensionSize({ protocol, source }: DecodedPacket, lengthField: number): number {
  if (protocol === Extension.authentication) return (lengthField + 2) * 4;
  if (source.family === 4) return 0;
  if (protocol === Extension.fragment) return 8;
  const isOptions = protocol === Extension.hopByHop || protocol === Extension.destination;
  return isOptions || protocol === Extension.routing ? (lengthField + 1) * 8 : 0;
}
