/** Reads TCP, UDP and ICMP headers. */
import { i32be, u16be } from "../bytes.js";
import { IpProtocol } from "../events.js";
import { isIpHeader } from "./ip.js";
import type { DecodedPacket } from "./packet.js";

/** Returns false if the packet should have such a header and it is damaged. */
export function readTransport(packet: DecodedPacket, forSuricata: boolean): boolean {
  switch (packet.protocol) {
    case IpProtocol.tcp:
      return readTcp(packet);
    case IpProtocol.udp:
      return readUdp(packet);
    case IpProtocol.icmp:
    case IpProtocol.icmpV6:
      return readIcmp(packet, forSuricata);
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

const ICMP_V4 = { echoes: [0, 8], errors: [3, 4, 5, 11, 12] };
const ICMP_V6 = { echoes: [128, 129], errors: [1, 2, 3, 4] };

/** Snort starts the payload after an echo's sequence number, an error's quoted IP header, or else the checksum. */
function icmpHeaderSize({ protocol, icmpType, payload: { bytes, start, end } }: DecodedPacket): number {
  const { echoes, errors } = protocol === IpProtocol.icmp ? ICMP_V4 : ICMP_V6;
  if (!errors.includes(icmpType)) return echoes.includes(icmpType) ? 8 : 4;
  const quote = start + 8;
  if (!isIpHeader(bytes, quote, end)) return 8;
  return 8 + (bytes[quote] >> 4 === 6 ? 40 : (bytes[quote] & 15) * 4);
}

const TIMESTAMPS = [13, 14];

/** Suricata's payload starts with an error's quote, and after the times of a timestamp message. */
function suricataIcmpHeaderSize({ protocol, icmpType }: DecodedPacket): number {
  if (protocol === IpProtocol.icmp) return TIMESTAMPS.includes(icmpType) ? 20 : 8;
  return ICMP_V6.errors.includes(icmpType) || ICMP_V6.echoes.includes(icmpType) ? 8 : 4;
}

function readIcmp(packet: DecodedPacket, forSuricata: boolean): boolean {
  const { bytes, start, length } = packet.payload;
  if (length < 8) return false;
  packet.transport = "icmp";
  packet.icmpType = bytes[start];
  packet.icmpCode = bytes[start + 1];
  packet.icmpId = u16be(bytes, start + 4);
  packet.icmpSeq = u16be(bytes, start + 6);
  packet.payload.start += Math.min((forSuricata ? suricataIcmpHeaderSize : icmpHeaderSize)(packet), length);
  return true;
}
