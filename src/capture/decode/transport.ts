/** Reads TCP, UDP and ICMP headers. */
import { i32be, u16be } from "../bytes.js";
import { IpProtocol } from "../events.js";
import type { DecodedPacket } from "./packet.js";

/** Returns false if the packet should have such a header and it is damaged. */
export function readTransport(packet: DecodedPacket): boolean {
  switch (packet.protocol) {
    case IpProtocol.tcp:
      return readTcp(packet);
    case IpProtocol.udp:
      return readUdp(packet);
    case IpProtocol.icmp:
    case IpProtocol.icmpV6:
      return readIcmp(packet);
    default:
      return true;
  }
}

function readTcp(packet: DecodedPacket): boolean {
  const { bytes, start, length } = packet.payload;
  if (length < 20) return false;
  const size = (bytes[start + 12] >> 4) * 4;
  if (size < 20 || (size > length && !packet.truncated)) return false;
  packet.transport = "tcp";
  packet.sourcePort = u16be(bytes, start);
  packet.destinationPort = u16be(bytes, start + 2);
  packet.seq = i32be(bytes, start + 4);
  packet.ack = i32be(bytes, start + 8);
  packet.tcpFlags = bytes[start + 13];
  packet.tcpWindow = u16be(bytes, start + 14);
  packet.payload.start += Math.min(size, length);
  return true;
}

function readUdp(packet: DecodedPacket): boolean {
  const { bytes, start, length } = packet.payload;
  if (length < 8) return false;
  packet.transport = "udp";
  packet.sourcePort = u16be(bytes, start);
  packet.destinationPort = u16be(bytes, start + 2);
  const claimed = u16be(bytes, start + 4);
  packet.payload.set(bytes, start + 8, start + (claimed >= 8 && claimed < length ? claimed : length));
  return true;
}

// Echoes and errors, whose payload Snort takes to start after eight bytes. That of other types starts after four.
const LONG_HEADERS = new Set([0, 3, 4, 5, 8, 11, 12]);
const LONG_HEADERS_V6 = new Set([1, 2, 3, 4, 128, 129]);

function readIcmp(packet: DecodedPacket): boolean {
  const { bytes, start, length } = packet.payload;
  if (length < 4) return false;
  packet.transport = "icmp";
  packet.icmpType = bytes[start];
  packet.icmpCode = bytes[start + 1];
  if (length >= 8) {
    packet.icmpId = u16be(bytes, start + 4);
    packet.icmpSeq = u16be(bytes, start + 6);
  }
  const isLong = (packet.protocol === IpProtocol.icmp ? LONG_HEADERS : LONG_HEADERS_V6).has(packet.icmpType);
  packet.payload.start += Math.min(isLong ? 8 : 4, length);
  return true;
}
