/** Reads TCP, UDP, ICMP and SCTP headers. */
import { u16be, viewOf } from "../bytes.js";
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
    case IpProtocol.sctp:
      return readSctp(packet);
    default:
      return true;
  }
}

function setPorts(packet: DecodedPacket, word: number): void {
  packet.sourcePort = word >>> 16;
  packet.destinationPort = word & 0xffff;
}

function readTcp(packet: DecodedPacket): boolean {
  const { bytes, start, length } = packet.payload;
  if (length < 20) return false;
  const view = viewOf(bytes);
  const control = view.getInt32(start + 12);
  const size = (control >>> 28) * 4;
  if (size < 20 || (size > length && !packet.truncated)) return false;
  packet.transport = "tcp";
  setPorts(packet, view.getInt32(start));
  packet.seq = view.getInt32(start + 4);
  packet.ack = view.getInt32(start + 8);
  packet.tcpFlags = (control >> 16) & 255;
  packet.tcpWindow = control & 0xffff;
  packet.payload.start += Math.min(size, length);
  return true;
}

function readUdp(packet: DecodedPacket): boolean {
  const { bytes, start, length } = packet.payload;
  if (length < 8) return false;
  const view = viewOf(bytes);
  packet.transport = "udp";
  setPorts(packet, view.getInt32(start));
  const claimed = view.getUint16(start + 4);
  packet.payload.set(bytes, start + 8, start + (claimed >= 8 && claimed < length ? claimed : length));
  return true;
}

const SCTP_HEADER = 12;

/** As in Suricata, the payload is all the chunks, with their headers. */
function readSctp(packet: DecodedPacket): boolean {
  const { bytes, start, length } = packet.payload;
  if (length < SCTP_HEADER) return false;
  packet.transport = "sctp";
  setPorts(packet, viewOf(bytes).getInt32(start));
  packet.payload.start += SCTP_HEADER;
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
