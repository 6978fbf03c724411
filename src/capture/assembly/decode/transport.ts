// Reads TCP, UDP, ICMP and SCTP headers.

import { IpProtocol, Transport } from "../records";
import { settings } from "../scan";
import { ipHeaderSize, isIpHeader } from "./ip";
import { DecodedPacket } from "./packet";

// The headers as they are on the wire, where numbers are big-endian. One is read only once it is known to be whole.

@unmanaged
class Ports {
  sourcePort: u16;
  destinationPort: u16;
}

@unmanaged
class TcpHeader extends Ports {
  seq: u32;
  ack: u32;
  /** In the upper half. */
  words: u8;
  flags: u8;
  window: u16;
  checksum: u16;
  urgentPointer: u16;
}

@unmanaged
class UdpHeader extends Ports {
  length: u16;
  checksum: u16;
}

@unmanaged
class SctpHeader extends Ports {
  verificationTag: u32;
  checksum: u32;
}

@unmanaged
class IcmpHeader {
  type: u8;
  code: u8;
  checksum: u16;
  id: u16;
  seq: u16;
}

const TCP_HEADER = <i32>offsetof<TcpHeader>();
const UDP_HEADER = <i32>offsetof<UdpHeader>();
const SCTP_HEADER = <i32>offsetof<SctpHeader>();
const ICMP_HEADER = <i32>offsetof<IcmpHeader>();
const UP_TO_ICMP_ID = <i32>offsetof<IcmpHeader>("id");

/** Returns false if the packet should have such a header and it is damaged. */
export function readTransport(packet: DecodedPacket): bool {
  const protocol = <i32>packet.protocol;
  if (protocol === IpProtocol.Tcp) return readTcp(packet);
  if (protocol === IpProtocol.Udp) return readUdp(packet);
  if (protocol === IpProtocol.Icmp || protocol === IpProtocol.IcmpV6) return readIcmp(packet);
  return protocol === IpProtocol.Sctp ? readSctp(packet) : true;
}

function setPorts(packet: DecodedPacket, transport: Transport, header: Ports): void {
  packet.transport = <u8>transport;
  packet.sourcePort = bswap(header.sourcePort);
  packet.destinationPort = bswap(header.destinationPort);
}

function readTcp(packet: DecodedPacket): bool {
  const length = packet.payloadLength;
  if (length < TCP_HEADER) return false;
  const header = changetype<TcpHeader>(packet.payload);
  const size = <i32>(header.words >> 4) * 4;
  if (size < TCP_HEADER || (size > length && !packet.truncated)) return false;
  setPorts(packet, Transport.Tcp, header);
  packet.tcpSeq = bswap(header.seq);
  packet.tcpAck = bswap(header.ack);
  packet.tcpFlags = header.flags;
  packet.tcpWindow = bswap(header.window);
  packet.skipHeader(min(size, length));
  return true;
}

/** Of a packet whose transport is TCP. */
export function urgentPointerOf(packet: DecodedPacket): i32 {
  return bswap(changetype<TcpHeader>(packet.ipPayload).urgentPointer);
}

function readUdp(packet: DecodedPacket): bool {
  if (packet.payloadLength < UDP_HEADER) return false;
  const header = changetype<UdpHeader>(packet.payload);
  setPorts(packet, Transport.Udp, header);
  const claimed = <i32>bswap(header.length);
  if (claimed >= UDP_HEADER && claimed < packet.payloadLength) packet.payloadLength = claimed;
  packet.skipHeader(UDP_HEADER);
  return true;
}

/** As in Suricata, the payload is all the chunks, with their headers. */
function readSctp(packet: DecodedPacket): bool {
  if (packet.payloadLength < SCTP_HEADER) return false;
  setPorts(packet, Transport.Sctp, changetype<SctpHeader>(packet.payload));
  packet.skipHeader(SCTP_HEADER);
  return true;
}

function readIcmp(packet: DecodedPacket): bool {
  if (packet.payloadLength < ICMP_HEADER) return false;
  const header = changetype<IcmpHeader>(packet.payload);
  packet.transport = <u8>Transport.Icmp;
  packet.icmpType = header.type;
  packet.icmpCode = header.code;
  packet.icmpId = bswap(header.id);
  packet.icmpSeq = bswap(header.seq);
  const size = settings.icmpPayloadHasQuote ? icmpSizeBeforeQuote(packet) : icmpSizeWithQuotedHeader(packet);
  packet.skipHeader(min(size, packet.payloadLength));
  return true;
}

function isEcho(packet: DecodedPacket): bool {
  const type = packet.icmpType;
  return packet.protocol === IpProtocol.Icmp ? type === 0 || type === 8 : type === 128 || type === 129;
}

function isError(packet: DecodedPacket): bool {
  const type = packet.icmpType;
  if (packet.protocol === IpProtocol.IcmpV6) return type >= 1 && type <= 4;
  return (type >= 3 && type <= 5) || type === 11 || type === 12;
}

/** The payload starts after an echo's sequence number, an error's quoted IP header, or else the checksum. */
function icmpSizeWithQuotedHeader(packet: DecodedPacket): i32 {
  if (!isError(packet)) return isEcho(packet) ? ICMP_HEADER : UP_TO_ICMP_ID;
  const quote = packet.payload + ICMP_HEADER;
  return ICMP_HEADER + (isIpHeader(quote, packet.payloadEnd) ? ipHeaderSize(quote) : 0);
}

const TIMESTAMP_REQUEST: u8 = 13;
const TIMESTAMP_REPLY: u8 = 14;
const TIMESTAMPS_BYTES = 12;

/** The payload starts with an error's quote, and after the times of a timestamp message. */
function icmpSizeBeforeQuote(packet: DecodedPacket): i32 {
  if (packet.protocol === IpProtocol.IcmpV6) return isError(packet) || isEcho(packet) ? ICMP_HEADER : UP_TO_ICMP_ID;
  const hasTimes = packet.icmpType === TIMESTAMP_REQUEST || packet.icmpType === TIMESTAMP_REPLY;
  return ICMP_HEADER + (hasTimes ? TIMESTAMPS_BYTES : 0);
}
