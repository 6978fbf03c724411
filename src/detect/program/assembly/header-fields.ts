// Reads the numeric fields of a packet's headers, and of its flow.

import {
  Address,
  IpProtocol,
  Packet,
  Pdu,
  TcpFlag,
  Traffic,
  TrafficKind,
  Transport,
} from "../../../capture/assembly/records";
import { stateOf } from "../../state/assembly/flow";
import { ABSENT } from "./compare";
import { HeaderField } from "./test-records";

export const END_OF_OPTIONS = 0;
const NO_OPERATION = 1;
const TCP_HEADER = 20;
const TCP_DATA_OFFSET = 12;
const TCP_OPTION_MSS = 2;
const TCP_OPTION_WINDOW_SCALE = 3;
const PACKET_TOO_BIG = 2;

export function asPacket(traffic: Traffic): Packet | null {
  return traffic.kind === TrafficKind.Packet ? changetype<Packet>(traffic) : null;
}

/** The address of the IP or TCP option after the one at `at`, which lies before `end`. */
export function nextOption(at: usize, end: usize): usize {
  return load<u8>(at) === NO_OPERATION || at + 1 === end ? at + 1 : at + max(<i32>load<u8>(at + 1), 2);
}

/** Its value has one byte or two. */
function tcpOption(packet: Packet, kind: i32, size: i32): i64 {
  if (packet.ipPayloadLength <= TCP_HEADER) return ABSENT;
  const headerWords = <i32>load<u8>(packet.ipPayload, TCP_DATA_OFFSET) >> 4;
  const end = packet.ipPayload + min(4 * headerWords, packet.ipPayloadLength);
  for (let at = packet.ipPayload + TCP_HEADER; at < end && load<u8>(at) !== END_OF_OPTIONS; at = nextOption(at, end)) {
    if (<i32>load<u8>(at) !== kind || at + 2 + size > end) continue;
    return size === 1 ? load<u8>(at + 2) : bswap<u16>(load<u16>(at + 2));
  }
  return ABSENT;
}

function tcpField(packet: Packet, field: HeaderField): i64 {
  switch (field) {
    case HeaderField.Flags:
      return packet.tcpFlags;
    case HeaderField.Seq:
      return packet.tcpSeq;
    case HeaderField.Ack:
      return packet.tcpAck;
    case HeaderField.Window:
      return packet.tcpWindow;
    case HeaderField.TcpMss:
      return tcpOption(packet, TCP_OPTION_MSS, 2);
    case HeaderField.TcpWscale:
      return tcpOption(packet, TCP_OPTION_WINDOW_SCALE, 1);
    default:
      return ABSENT;
  }
}

/** A request or a reply, in ICMP or ICMPv6. */
function isEcho(type: u8): bool {
  return type === 0 || type === 8 || type === 128 || type === 129;
}

function icmpField(packet: Packet, field: HeaderField): i64 {
  switch (field) {
    case HeaderField.Itype:
      return packet.icmpType;
    case HeaderField.Icode:
      return packet.icmpCode;
    case HeaderField.IcmpId:
      return isEcho(packet.icmpType) ? <i64>packet.icmpId : ABSENT;
    case HeaderField.IcmpSeq:
      return isEcho(packet.icmpType) ? <i64>packet.icmpSeq : ABSENT;
    case HeaderField.Icmpv6Mtu: {
      const hasMtu = packet.protocol === IpProtocol.IcmpV6 && packet.icmpType === PACKET_TOO_BIG;
      return hasMtu ? ((<i64>packet.icmpId) << 16) | packet.icmpSeq : ABSENT;
    }
    default:
      return ABSENT;
  }
}

function packetField(packet: Packet, field: HeaderField): i64 {
  switch (field) {
    case HeaderField.Ttl:
      return packet.ttl;
    case HeaderField.Tos:
      return packet.tos;
    case HeaderField.Id:
      return packet.ipId;
    case HeaderField.FragOffset:
      return packet.fragmentOffset;
    case HeaderField.FragBits:
      return packet.ipFlags;
    default:
      if (packet.transport === Transport.Tcp) return tcpField(packet, field);
      return packet.transport === Transport.Icmp ? icmpField(packet, field) : ABSENT;
  }
}

function isSameAddress(a: Address, b: Address): bool {
  return a.word3 === b.word3 && a.word2 === b.word2 && a.word1 === b.word1 && a.word0 === b.word0;
}

function carriesTcpData(packet: Packet | null): bool {
  if (packet === null || packet.transport !== Transport.Tcp || packet.flow === null) return false;
  return packet.payloadLength > 0 && (packet.tcpFlags & TcpFlag.Syn) === 0;
}

/** `ABSENT` for a field that the traffic does not have. */
export function headerField(traffic: Traffic, field: HeaderField): i64 {
  const packet = asPacket(traffic);
  switch (field) {
    case HeaderField.Dsize:
      return packet === null && changetype<Pdu>(traffic).repeated > 0 ? ABSENT : traffic.rawLength;
    case HeaderField.IpProto:
      return traffic.protocol;
    case HeaderField.IpVersion:
      return traffic.source.family;
    case HeaderField.SameAddress:
      return <i64>isSameAddress(traffic.source, traffic.destination);
    case HeaderField.Established:
      return <i64>traffic.established;
    case HeaderField.Underway:
      return <i64>(traffic.established || carriesTcpData(packet));
    case HeaderField.Reassembled:
      return <i64>(packet === null);
    case HeaderField.Defragmented:
      return packet === null ? 0 : <i64>packet.defragmented;
    case HeaderField.FlowAge: {
      const state = stateOf(traffic.flow);
      return state === null ? ABSENT : max(<i64>traffic.seconds - state.firstSeconds, 0);
    }
    default:
      return packet === null ? ABSENT : packetField(packet, field);
  }
}
