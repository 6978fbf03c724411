// Tells whether a segment belongs to a connection that has its addresses and ports.
//
// It may belong to a later one, though the capture may lack the close of the earlier one, the handshake of the later one,
// or both. A forged segment must not end a live connection, so there a segment that does not fit counts only once the
// other side has answered it.

import { DecodedPacket } from "../decode/packet";
import { TcpFlag } from "../records";
import { Channel, Connection } from "../stream-records";
import { NEAR } from "./handshake";
import { hasData, offsetOf, startsAt } from "./numbering";

/** Where a stream was picked up midstream, what was sent up to a large window earlier may yet be sent again. */
const MIDSTREAM_REACH = 1 << 24;

/** The one in the packet's direction. */
export function channelOf(connection: Connection, packet: DecodedPacket): Channel {
  return packet.toServer ? connection.request : connection.response;
}

/** Whether more can be expected of it: not if it was never answered, or is closed. */
export function isOpen(connection: Connection): bool {
  const request = connection.request;
  const response = connection.response;
  const hasBegun = connection.flow.established || request.sequencer.offset > 0 || response.sequencer.offset > 0;
  return hasBegun && !connection.wasReset && !(request.finished && response.finished);
}

/** Whether the packet starts another connection between the same ports. */
export function isReplacedBy(connection: Connection, packet: DecodedPacket): bool {
  const own = channelOf(connection, packet);
  if ((packet.tcpFlags & TcpFlag.Syn) === 0 && own.finOffset < 0 && !connection.hasStray) return false;
  return startsAnother(connection, own, packet);
}

function startsAnother(connection: Connection, own: Channel, packet: DecodedPacket): bool {
  const flags = <i32>packet.tcpFlags;
  const peer = own.peer;
  if (flags & TcpFlag.Rst) return false;
  if (connection.hasStray && flags & TcpFlag.Ack && answersStray(connection, peer, packet)) return true;
  const isClosed = own.finOffset >= 0 && peer.finOffset >= 0;
  if ((flags & TcpFlag.Syn) === 0) return isClosed && packet.payloadLength > 1 && !liesBeforeFin(own, packet);

  const isRepeat = startsAt(own.sequencer, packet.tcpSeq + 1);
  if (flags & TcpFlag.Ack) return !isRepeat && (isClosed || (connection.wasReset && hasData(own.sequencer)));
  if (isClosed || own.finished || peer.finished) return true;
  // In a simultaneous open, the server sends a SYN of its own.
  const isSimultaneous = !packet.toServer && !own.sequencer.started && !connection.wasReset;
  return !isRepeat && !isSimultaneous && !isOpen(connection);
}

/** A live connection answers a stray SYN with a plain acknowledgement, and any stray with a number of its own stream. */
function answersStray(connection: Connection, peer: Channel, packet: DecodedPacket): bool {
  if (packet.toServer === connection.strayToServer || packet.tcpAck !== connection.strayEnd) return false;
  if (connection.strayIsSyn) return (packet.tcpFlags & TcpFlag.Syn) !== 0;
  const acknowledged = offsetOf(peer.sequencer, packet.tcpAck);
  return acknowledged < 0 || acknowledged > peer.sequencer.offset;
}

function liesBeforeFin(own: Channel, packet: DecodedPacket): bool {
  const offset = offsetOf(own.sequencer, packet.tcpSeq);
  return offset <= own.finOffset && !isBeforeStart(own.connection, offset);
}

/** A keep-alive lies one byte before the start. */
function isBeforeStart(connection: Connection, offset: f64): bool {
  return offset < <f64>(connection.flow.midstream ? -MIDSTREAM_REACH : -1);
}

/** Remembers the packet if it is a stray. It has its place in the stream already. */
export function noteStray(connection: Connection, own: Channel, packet: DecodedPacket): void {
  const isSyn = (packet.tcpFlags & TcpFlag.Syn) !== 0;
  const isAck = (packet.tcpFlags & TcpFlag.Ack) !== 0;
  if (isSyn) {
    const isPastHandshake = isAck ? hasData(own.sequencer) || connection.flow.established : isOpen(connection);
    if (packet.streamStart === 0 || !isPastHandshake) return;
  } else if (packet.payloadLength === 0 || !isBeforeStart(connection, packet.streamStart)) return;
  connection.hasStray = true;
  connection.strayToServer = packet.toServer;
  connection.strayEnd = packet.tcpSeq + (isSyn ? 1 : packet.payloadLength);
  connection.strayIsSyn = isSyn && !isAck;
}

/** Whether a segment from another network goes on with this connection, by its numbers. */
export function isContinuedBy(connection: Connection, packet: DecodedPacket, isFirstReply: bool): bool {
  const own = channelOf(connection, packet);
  const sent = own.sequencer;
  const received = own.peer.sequencer;
  const isSyn = (packet.tcpFlags & TcpFlag.Syn) !== 0;
  if (!isFirstReply) return !isSyn && sent.started && offsetOf(sent, packet.tcpSeq) === sent.offset;
  if ((packet.tcpFlags & TcpFlag.Ack) === 0 || !received.started) return false;
  const acknowledged = offsetOf(received, packet.tcpAck);
  if (isSyn) return acknowledged >= 0 && acknowledged <= received.offset;
  return acknowledged > <f64>-NEAR && acknowledged < received.offset + NEAR;
}
