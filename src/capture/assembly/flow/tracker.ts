// Sorts packets into flows, and tells the listener of them.

import { DecodedPacket } from "../decode/packet";
import { onFlowStart, onPacket, parseDatagram, recogniseDatagram, senderOf } from "../host";
import { IpProtocol, TcpFlag, Transport } from "../records";
import { progress, settings, traitsOf } from "../scan";
import { Partition } from "../scan-records";
import { openConnection, receive } from "../stream/connection";
import { isOpen, isReplacedBy } from "../stream/reuse";
import { Sender, TrackedFlow } from "../stream-records";
import { now } from "./clock";
import { endFlow, setCurrentFlow } from "./ending";
import { enforceAllowance, enforceAllowances, mayBeOverAllowance } from "./eviction";
import { createFlow } from "./flow";
import { countPacket, partitionOf } from "./partitions";
import { enrol } from "./roster";
import { addFlow, findFlow } from "./table";

/** Takes every packet of the capture, and follows those of this shard's partitions. */
export function track(packet: DecodedPacket): void {
  const partition = partitionOf(packet);
  if (countPacket(partition)) enforceAllowances();
  progress.step++;
  if (partition.isOwn) follow(packet, partition);
}

function follow(packet: DecodedPacket, partition: Partition): void {
  packet.resetFlow();
  const flow = canHaveFlow(packet) ? flowOf(packet, partition) : null;
  if (flow) {
    setCurrentFlow(flow);
    continueFlow(flow, packet);
    setCurrentFlow(null);
  } else onPacket(packet);
  if (mayBeOverAllowance(partition)) enforceAllowance(partition);
}

function canHaveFlow(packet: DecodedPacket): bool {
  if (packet.transport !== Transport.None) return true;
  return !(packet.isFragment || packet.protocol === IpProtocol.Tcp || packet.protocol === IpProtocol.Udp);
}

function flowOf(packet: DecodedPacket, partition: Partition): TrackedFlow | null {
  // After a flow has been replaced the table is asked again, since the ports may be in use on other networks too.
  for (let known = findFlow(packet); known; known = findFlow(packet)) {
    const connection = known.connection;
    if (!connection || !isReplacedBy(connection, packet)) return known;
    endFlow(known);
  }
  return packet.transport !== Transport.Tcp || opensConnection(packet) ? startFlow(packet, partition) : null;
}

/** A bare acknowledgement opens none, since data shows better which side is the client. */
function opensConnection(packet: DecodedPacket): bool {
  const opening = settings.opensFlowAtFin ? TcpFlag.Syn | TcpFlag.Fin : TcpFlag.Syn;
  const flags = <i32>packet.tcpFlags;
  return (flags & TcpFlag.Rst) === 0 && ((flags & opening) !== 0 || packet.payloadLength > 0);
}

function startFlow(packet: DecodedPacket, partition: Partition): TrackedFlow {
  const isSyn = (packet.tcpFlags & TcpFlag.Syn) !== 0;
  packet.toServer = isSyn ? (packet.tcpFlags & TcpFlag.Ack) === 0 : isFromClient(packet);
  const flow = createFlow(packet, partition);
  addFlow(flow, packet);
  enrol(flow);
  progress.flows++;
  partition.flows++;
  const connection = flow.connection;
  if (connection) {
    flow.midstream = !isSyn;
    openConnection(connection);
  }
  onFlowStart(flow);
  return flow;
}

/** For the first packet of a flow that has no handshake. */
function isFromClient(packet: DecodedPacket): bool {
  const hasPorts = packet.transport !== Transport.None && packet.transport !== Transport.Icmp;
  const sender =
    settings.asksWhoIsClient && hasPorts
      ? senderOf(packet.payload, packet.payloadLength, packet.protocol, packet.sourcePort, packet.destinationPort)
      : Sender.Unknown;
  if (sender !== Sender.Unknown) return sender === Sender.Client;
  return packet.transport !== Transport.Tcp || packet.sourcePort > packet.destinationPort;
}

function continueFlow(flow: TrackedFlow, packet: DecodedPacket): void {
  packet.flow = flow;
  flow.lastPacket = packet.number;
  if (packet.toServer !== flow.firstToServer && !flow.hasReply) {
    flow.hasReply = true;
    flow.replyNetwork = packet.encapsulation.network;
  }
  const connection = flow.connection;
  if (connection) {
    receive(connection, packet);
    flow.expiresAt = now + (isOpen(connection) ? settings.tcpTimeout : settings.datagramTimeout);
  } else {
    describeDatagram(flow, packet);
    flow.expiresAt = now + (flow.established ? settings.answeredTimeout : settings.datagramTimeout);
    onPacket(packet);
  }
}

function describeDatagram(flow: TrackedFlow, packet: DecodedPacket): void {
  if (!packet.toServer) flow.established = true;
  packet.established = flow.established;
  if (packet.transport !== Transport.Udp) return;
  if (!flow.isNamed) {
    const protocol = recogniseDatagram(packet.payload, packet.payloadLength, packet.toServer, flow.serverPort);
    flow.service = traitsOf(protocol).service;
    flow.isNamed = packet.payloadLength > 0;
  }
  packet.service = flow.service;
  if (traitsOf(flow.service).hasDatagramParser) parseDatagram(packet);
}
