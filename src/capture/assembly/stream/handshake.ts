// Follows a TCP connection's handshake, which gives each direction the start of its stream.

import { DecodedPacket } from "../decode/packet";
import { TcpFlag } from "../records";
import { Connection, Sequencer } from "../stream-records";
import { hasData, offsetOf, proposeStart, settleStart, startsAt, wrapped } from "./numbering";

/** How far an acknowledgement may plausibly lie from the bytes that have been seen: an unscaled window. */
export const NEAR = 1 << 16;

/** `own` is the sequencer in the packet's direction. */
export function followHandshake(connection: Connection, packet: DecodedPacket, own: Sequencer, peer: Sequencer): void {
  if (packet.tcpFlags & TcpFlag.Syn) followSyn(connection, packet, own, peer);
  else if (packet.payloadLength > 0 || packet.tcpFlags & TcpFlag.Fin) {
    if (own.started) settleStart(own, packet.tcpSeq);
    else proposeStart(own, packet.tcpSeq);
  }
  if (!connection.flow.established) tryToEstablish(connection, packet, own, peer);
}

function followSyn(connection: Connection, packet: DecodedPacket, own: Sequencer, peer: Sequencer): void {
  // Once the handshake is complete, a forged SYN must not move a stream's start.
  const established = connection.flow.established;
  if (!(established && own.started)) proposeStart(own, packet.tcpSeq + 1);
  if ((packet.tcpFlags & TcpFlag.Ack) === 0) return;
  if (!(established && peer.started)) proposeStart(peer, packet.tcpAck);
  // A SYN that was refused may be accepted when it is sent again.
  if (!hasData(own) && !hasData(peer)) connection.wasReset = false;
}

function tryToEstablish(connection: Connection, packet: DecodedPacket, own: Sequencer, peer: Sequencer): void {
  const flow = connection.flow;
  if (packet.toServer) connection.heardClient = true;
  else connection.heardServer = true;
  const isPlainAck = (<i32>packet.tcpFlags & (TcpFlag.Syn | TcpFlag.Ack | TcpFlag.Rst)) === TcpFlag.Ack;
  flow.established = isPlainAck && connection.heardClient && connection.heardServer;
  if (!flow.established || !peer.started || flow.midstream) return;
  if (startsAt(own, packet.tcpSeq)) settleStart(own, packet.tcpSeq);
  // The capture may lack the SYN-ACK that is being acknowledged, and have another.
  if (startsAt(peer, packet.tcpAck)) settleStart(peer, packet.tcpAck);
  else if (wrapped(offsetOf(peer, packet.tcpAck)) > <u32>NEAR) proposeStart(peer, packet.tcpAck);
}
