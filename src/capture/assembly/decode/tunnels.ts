// Finds the IP packet that another carries. A tunnel is known by its IP protocol, or by a UDP port. Any program may use
// such a port, so what is found there is only a guess: `fillsTunnel` says whether it is a safe one.

import { IpProtocol, Transport } from "../records";
import { Tunnel } from "../scan-records";
import { AGGREGATE, Encapsulation, NO_IP } from "./encapsulation";
import { claimedLength, IPV4_HEADER, IPV6_HEADER, isIpHeader, isIpv6 } from "./ip";
import { DecodedPacket } from "./packet";
import { inTunnel } from "./tunnel-headers";

function tunnelOfProtocol(protocol: i32): Tunnel {
  if (protocol === 4 || protocol === 41) return Tunnel.Ip;
  if (protocol === 47) return Tunnel.Gre;
  if (protocol === 50) return Tunnel.Esp;
  if (protocol === 97) return Tunnel.EtherIp;
  if (protocol === 108) return Tunnel.IpComp;
  if (protocol === 115) return Tunnel.L2tpInIp;
  return protocol === 137 ? Tunnel.MplsInIp : Tunnel.None;
}

function tunnelOfPort(port: i32): Tunnel {
  if (port === 1701) return Tunnel.L2tp;
  if (port === 2152) return Tunnel.Gtp;
  if (port === 3386) return Tunnel.GtpV0;
  if (port === 3544) return Tunnel.Teredo;
  if (port === 4754) return Tunnel.Gre;
  // The second is Linux's default, from before the first was assigned.
  if (port === 4789 || port === 8472) return Tunnel.Vxlan;
  if (port === 4790) return Tunnel.VxlanGpe;
  if (port === 5247) return Tunnel.Capwap;
  if (port === 6081) return Tunnel.Geneve;
  if (port === 6635) return Tunnel.Mpls;
  return port === 37008 ? Tunnel.Tzsp : Tunnel.None;
}

/** The tunnel that the packet seems to belong to. Either port may name it, as in Suricata. */
export function tunnelOf(packet: DecodedPacket): Tunnel {
  if (packet.protocol !== IpProtocol.Udp) return tunnelOfProtocol(packet.protocol);
  const tunnel = tunnelOfPort(packet.destinationPort);
  return tunnel === Tunnel.None ? tunnelOfPort(packet.sourcePort) : tunnel;
}

/** As `inTunnel`, but an address is that of a whole IP header. */
export function findTunnelledIp(tunnel: Tunnel, packet: DecodedPacket, passed: Encapsulation): usize {
  const end = packet.payloadEnd;
  const at = packet.payloadLength > 0 ? inTunnel(tunnel, packet.payload, end, passed) : passed.giveUp();
  if (at === NO_IP || at === AGGREGATE) return at;
  if (!isIpHeader(at, end)) return passed.giveUp();
  // Teredo has no header of its own, so one text in sixteen starts as it does. A mirror may cut packets; Teredo never.
  const isText = tunnel === Tunnel.Teredo && !packet.truncated && at + claimedLength(at) > end;
  return isText ? passed.giveUp() : at;
}

/** Ethernet pads what it carries to this length, and a mirror may keep its checksum. */
const LEAST_ETHERNET_PAYLOAD = 46;
const ETHERNET_CHECKSUM = 4;
const LEAST_TRANSPORT_HEADER = 8;
const LAST_WELL_KNOWN_PORT: u16 = 1023;

/**
 * Whether the IP packet at `at` accounts for all of the one around it. If not, that may be something else, or hold
 * bytes that are no part of that packet.
 */
export function fillsTunnel(packet: DecodedPacket, at: usize): bool {
  const length = claimedLength(at);
  const available = <i32>(packet.payloadEnd - at);
  const isToOtherService = packet.transport === Transport.Udp && packet.destinationPort <= LAST_WELL_KNOWN_PORT;
  return (
    !isToOtherService &&
    length >= (isIpv6(at) ? IPV6_HEADER : IPV4_HEADER) + LEAST_TRANSPORT_HEADER &&
    (length <= available || packet.truncated) &&
    available <= max(length, LEAST_ETHERNET_PAYLOAD) + ETHERNET_CHECKSUM
  );
}
