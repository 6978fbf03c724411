// Turns frames into IP packets: past the link layer, out of tunnels, and with fragments put together.

import { Frame } from "../../file/assembly/records";
import { now } from "../flow/clock";
import { track } from "../flow/tracker";
import { IpProtocol, Transport } from "../records";
import { countDecodingLoss, countUndecoded, progress, settings } from "../scan";
import { LossKind, Tunnel } from "../scan-records";
import { AGGREGATE, Encapsulation, NO_IP } from "./encapsulation";
import { addFragment, freeJoinedDatagrams } from "./fragments";
import { isIpHeader, readIp, skipExtensions } from "./ip";
import { inLink } from "./link";
import { DecodedPacket } from "./packet";
import { readTransport } from "./transport";
import { fillsTunnel, findTunnelledIp, tunnelOf } from "./tunnels";
import { aligned, inMsdu, SUBFRAME_HEADER, subframeSize } from "./wifi";

let decoded = changetype<DecodedPacket>(0);
/** For the headers inside a tunnel, while the packet still has those outside. */
let inner = changetype<Encapsulation>(0);

export function startDecoder(): void {
  decoded = DecodedPacket.create();
  inner = Encapsulation.create();
}

export function decode(frame: Frame): void {
  const packet = decoded;
  packet.number = progress.packets;
  packet.serial++;
  packet.seconds = frame.seconds;
  packet.nanoseconds = frame.nanoseconds;
  packet.frameLength = <i32>(frame.end - frame.start);
  const at = inLink(frame.linkType, frame.start, frame.end, packet.encapsulation.reset(0));
  if (at === AGGREGATE) readSubframes(packet, packet.encapsulation, frame.end, 1);
  else readPacket(packet, at, frame.end, 1);
  freeJoinedDatagrams();
}

function readSubframes(packet: DecodedPacket, aggregate: Encapsulation, end: usize, depth: i32): void {
  const network = aggregate.network;
  if (aggregate.subframes >= end) countDecodingLoss(LossKind.notIp);
  for (let at = aggregate.subframes; at + SUBFRAME_HEADER < end; ) {
    const size = subframeSize(at, end);
    const from = at + SUBFRAME_HEADER;
    const to = min(at + size, end);
    packet.serial++;
    packet.frameLength = <i32>(to - from);
    readPacket(packet, inMsdu(from, to, packet.encapsulation.reset(network)), to, depth);
    at += aligned(size, 4);
  }
}

/** `at` is where the link layer says that the IP header is, or `NO_IP`. */
function readPacket(packet: DecodedPacket, at: usize, end: usize, depth: i32): void {
  if (at === NO_IP) countUndecoded(packet.encapsulation.loss, packet.encapsulation.lossDetail);
  else if (!isIpHeader(at, end)) countDecodingLoss(LossKind.damagedIp);
  else {
    packet.defragmented = packet.isTunnel = false;
    packet.tunnelSourcePort = packet.tunnelDestinationPort = 0;
    packet.outerLayer = 0;
    readIp(packet, at, end);
    if (packet.truncated) countDecodingLoss(LossKind.truncated);
    unwrap(packet, depth);
  }
}

/** Works inward from an IP header that has been read, and passes on each fragment and the innermost packet. */
function unwrap(packet: DecodedPacket, firstDepth: i32): void {
  for (let depth = firstDepth; ; depth++) {
    skipExtensions(packet);
    packet.resetTransport();
    if (packet.isFragment) {
      track(packet);
      if (<f64>depth > settings.tunnelDepth) countDecodingLoss(LossKind.tunnelDepth);
      else if (addFragment(packet, now)) continue;
      return;
    }
    if (!readTransport(packet)) {
      countDecodingLoss(packet.protocol === IpProtocol.Sctp ? LossKind.damagedSctp : LossKind.damagedTransport);
      break;
    }
    const at = packet.protocol === IpProtocol.Tcp ? NO_IP : findInner(packet, depth);
    if (at === NO_IP) break;
    passOuterLayer(packet, at, depth);
    if (at === AGGREGATE) {
      readSubframes(packet, inner, packet.payloadEnd, depth + 1);
      return;
    }
    enterTunnel(packet, at);
  }
  track(packet);
}

function findInner(packet: DecodedPacket, depth: i32): usize {
  const tunnel = tunnelOf(packet);
  if (tunnel === Tunnel.None) return NO_IP;
  const at = findTunnelledIp(tunnel, packet, inner.reset(packet.encapsulation.network));
  if (at === NO_IP) {
    // Where a tunnel holds no IP, nothing is lost by searching it as the packet that it is.
    if (inner.loss !== LossKind.notIp) countUndecoded(inner.loss, inner.lossDetail);
  } else if (<f64>depth >= settings.tunnelDepth) {
    countDecodingLoss(LossKind.tunnelDepth);
    return NO_IP;
  }
  return at;
}

function passOuterLayer(packet: DecodedPacket, innerAt: usize, depth: i32): void {
  if (packet.transport !== Transport.Udp && !settings.passesEveryLayer) return;
  packet.isTunnel = innerAt !== AGGREGATE && fillsTunnel(packet, innerAt);
  packet.outerLayer = depth;
  track(packet);
  packet.outerLayer = 0;
  packet.isTunnel = false;
  if (settings.passesEveryLayer) return;
  packet.tunnelSourcePort = packet.sourcePort;
  packet.tunnelDestinationPort = packet.destinationPort;
}

function enterTunnel(packet: DecodedPacket, at: usize): void {
  const end = packet.payloadEnd;
  const wasTruncated = packet.truncated;
  const outer = packet.encapsulation;
  packet.encapsulation = inner;
  inner = outer;
  packet.frameLength = <i32>(end - at);
  readIp(packet, at, end);
  // A mirror can cut what it sends on, as a snap length does.
  if (packet.truncated && !wasTruncated) countDecodingLoss(LossKind.truncated);
}
