// The header masks: the first stage of the prefilter. Each feature of the traffic looks up a mask, with a bit for each
// entry that allows its value. An entry that all the masks allow runs a literal filter, or names a rule that has no
// literal worth a search.
//
//   view        | summary | 0110... | 0000... | 1100... |
//   service     | summary | 1110... | 0101... | 0100... |      The summaries are ANDed first, so only blocks in
//   ...                                                        which every mask has a bit are read at all.
//   AND                     0110...             0100...

import { Packet, Pdu, Traffic, TrafficKind, Transport } from "../../../capture/assembly/records";
import { buffer } from "../../buffers/assembly/imports";
import { FixedBuffer } from "../../buffers/assembly/records";
import { Image, Tier } from "../../image/assembly/records";
import { hasAddress } from "../../program/assembly/endpoints";
import { AddressTable } from "../../program/assembly/records";
import { wake } from "./candidates";
import { openSearches, search } from "./filters";
import {
  BLOCK_BYTES,
  ENTRIES_IN_BLOCK,
  Feature,
  Filter,
  LENGTH_OF_PDU,
  LONGEST_CLASSED_LENGTH,
  MaskEntry,
  MaskPage,
  NO_BUFFER,
  NO_FIRST_BYTE,
  TRANSPORT_ICMP,
  TRANSPORT_NONE,
  TRANSPORT_SCTP,
  TRANSPORT_TCP,
  TRANSPORT_TCP_PDU,
  TRANSPORT_UDP,
} from "./records";

function transportValue(traffic: Traffic): i32 {
  const packet = changetype<Packet>(traffic);
  const transport = traffic.transport;
  if (transport === Transport.Tcp) {
    return traffic.kind === TrafficKind.Packet ? TRANSPORT_TCP + packet.tcpFlags : TRANSPORT_TCP_PDU;
  }
  if (transport === Transport.Udp) return TRANSPORT_UDP;
  if (transport === Transport.Icmp) return TRANSPORT_ICMP + packet.icmpType;
  return transport === Transport.Sctp ? TRANSPORT_SCTP : TRANSPORT_NONE + traffic.protocol;
}

function classOf(classes: usize, value: i32): i32 {
  return load<u16>(classes + (value << 1));
}

function maskOf(page: MaskPage, feature: Feature, value: i32): usize {
  return load<usize>(changetype<usize>(page) + (feature << 2), offsetof<MaskPage>()) + value * page.maskBytes;
}

function firstByteMask(page: MaskPage, start: usize, length: i32, skip: i32): usize {
  return maskOf(page, Feature.FirstByte, skip < length ? <i32>load<u8>(start + skip) : NO_FIRST_BYTE);
}

/** Places count from the start of a PDU, or from the end of what it repeats, and in either of its two payloads. */
function allowedByFirstBytes(page: MaskPage, pdu: Pdu, block: usize): v128 {
  const whole = buffer(FixedBuffer.Payload);
  return v128.or(
    v128.or(
      v128.load(firstByteMask(page, pdu.payload, pdu.payloadLength, 0) + block),
      v128.load(firstByteMask(page, pdu.payload, pdu.payloadLength, pdu.repeated) + block),
    ),
    v128.or(
      v128.load(firstByteMask(page, whole.start, whole.length, 0) + block),
      v128.load(firstByteMask(page, whole.start, whole.length, pdu.repeated) + block),
    ),
  );
}

function fitsFrom(entry: MaskEntry, start: usize, length: i32): bool {
  return length >= entry.leastLength && (load<u64>(start + entry.offset) & entry.mask) === entry.value;
}

function fits(entry: MaskEntry, traffic: Traffic): bool {
  if (entry.buffer === NO_BUFFER) return true;
  const isPacket = traffic.kind === TrafficKind.Packet;
  if (isPacket && entry.buffer <= FixedBuffer.RawData) return fitsFrom(entry, traffic.payload, traffic.payloadLength);
  const bytes = buffer(entry.buffer);
  if (bytes.count === 0) return false;
  if (fitsFrom(entry, bytes.start, bytes.length)) return true;
  const repeated = isPacket ? 0 : changetype<Pdu>(traffic).repeated;
  return repeated > 0 && fitsFrom(entry, bytes.start + repeated, bytes.length - repeated);
}

function follow(entries: usize, allowed: u64, tier: Tier, traffic: Traffic): void {
  for (let left = allowed; left !== 0; left &= left - 1) {
    const entry = changetype<MaskEntry>(entries + <usize>ctz(left) * offsetof<MaskEntry>());
    if ((entry.target & 1) === 0) search(changetype<Filter>(entry.target), entry.buffer);
    else if (fits(entry, traffic)) wake(tier, <i32>(entry.target >> 1));
  }
}

function hasListedHost(image: Image, traffic: Traffic): bool {
  const hosts = changetype<AddressTable>(image.listedHosts);
  return hasAddress(hosts, traffic.source) || hasAddress(hosts, traffic.destination);
}

/** Adds the rules of one tier that may match the traffic, seen in this view, to the candidates. */
export function findCandidates(tier: Tier, traffic: Traffic, view: i32): void {
  const image = tier.image;
  const isPacket = traffic.kind === TrafficKind.Packet;
  const viewValue = 2 * view + <i32>traffic.toServer;
  const sourceClass = classOf(image.portClasses, traffic.sourcePort);
  const destinationClass = classOf(image.portClasses, traffic.destinationPort);
  const lengthValue = isPacket
    ? 1 + classOf(image.lengthClasses, min(traffic.payloadLength, LONGEST_CLASSED_LENGTH))
    : LENGTH_OF_PDU;
  /** -1 until it is needed. */
  let isListed = -1;
  openSearches(tier, traffic, viewValue, sourceClass, destinationClass);

  for (let page = changetype<MaskPage>(image.masks); page !== changetype<MaskPage>(0); page = page.next) {
    const views = maskOf(page, Feature.View, viewValue);
    const services = maskOf(page, Feature.Service, traffic.service);
    const transports = maskOf(page, Feature.Transport, transportValue(traffic));
    const ipFlags = maskOf(page, Feature.IpFlags, isPacket ? changetype<Packet>(traffic).ipFlags & 7 : 0);
    const sources = maskOf(page, Feature.SourcePort, sourceClass);
    const destinations = maskOf(page, Feature.DestinationPort, destinationClass);
    const lengths = maskOf(page, Feature.Length, lengthValue);
    let blocks = load<u32>(views) & load<u32>(services) & load<u32>(transports) & load<u32>(lengths);
    blocks &= load<u32>(sources) & load<u32>(destinations);
    for (; blocks !== 0; blocks &= blocks - 1) {
      const block = <usize>(ctz(blocks) + 1) * BLOCK_BYTES;
      let allowed = v128.and(v128.load(views + block), v128.load(services + block));
      allowed = v128.and(allowed, v128.and(v128.load(transports + block), v128.load(ipFlags + block)));
      allowed = v128.and(allowed, v128.and(v128.load(sources + block), v128.load(destinations + block)));
      allowed = v128.and(allowed, v128.load(lengths + block));
      if (!v128.any_true(allowed)) continue;
      allowed = v128.and(
        allowed,
        isPacket
          ? v128.load(firstByteMask(page, traffic.payload, traffic.payloadLength, 0) + block)
          : allowedByFirstBytes(page, changetype<Pdu>(traffic), block),
      );
      const listedOnly = v128.and(allowed, v128.load(page.listedOnly + block));
      if (v128.any_true(listedOnly)) {
        if (isListed < 0) isListed = <i32>hasListedHost(image, traffic);
        if (isListed === 0) allowed = v128.xor(allowed, listedOnly);
      }
      const entries = page.entries + <usize>ctz(blocks) * ENTRIES_IN_BLOCK * offsetof<MaskEntry>();
      const low = i64x2.extract_lane(allowed, 0);
      const high = i64x2.extract_lane(allowed, 1);
      if (low !== 0) follow(entries, low, tier, traffic);
      if (high !== 0) follow(entries + 64 * offsetof<MaskEntry>(), high, tier, traffic);
    }
  }
}
