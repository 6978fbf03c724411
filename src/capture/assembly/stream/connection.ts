// Follows a TCP connection from its first segment to its close, and gives each segment to one of its two channels.

import { createPart, strideOf } from "../allocation";
import { DecodedPacket } from "../decode/packet";
import { claimAnnouncedPort, onPacket, withdrawAnnouncedPort } from "../host";
import { Disposition, TcpFlag } from "../records";
import { countLoss, settings } from "../scan";
import { LossKind } from "../scan-records";
import { Channel, Connection, TrackedFlow } from "../stream-records";
import { channelBytes, close, createChannel, drop, endTurn, flush, parse } from "./channel";
import { followHandshake } from "./handshake";
import { offsetOf } from "./numbering";
import { isParsed, speak } from "./parsers";
import { clear } from "./queue";
import { channelOf, noteStray } from "./reuse";
import { acknowledge, addSegment, stopWaiting } from "./sequencer";
import { noteUrgent } from "./urgent";

export function connectionBytes(): i32 {
  return strideOf<Connection>() + 2 * channelBytes();
}

/** As a part of its flow, which is being created. */
export function createConnection(flow: TrackedFlow): Connection {
  const connection = createPart<Connection>();
  connection.flow = flow;
  connection.request = createChannel(connection, true);
  connection.response = createChannel(connection, false);
  connection.request.peer = connection.response;
  connection.response.peer = connection.request;
  return connection;
}

/** Another connection may have announced what this one speaks, or its port may tell. */
export function openConnection(connection: Connection): void {
  const port = <i32>connection.flow.serverPort;
  const isAnnounced = load<u32>(settings.announcedPorts + port * sizeof<u32>()) > 0;
  const announced = isAnnounced ? claimAnnouncedPort(connection.flow) : 0;
  const protocol = announced !== 0 ? announced : <i32>load<u8>(settings.tcpPorts + port);
  if (protocol !== 0) speak(connection, protocol);
}

export function receive(connection: Connection, packet: DecodedPacket): void {
  const own = channelOf(connection, packet);
  const peer = own.peer;
  const flags = <i32>packet.tcpFlags;
  followHandshake(connection, packet, own.sequencer, peer.sequencer);
  if (flags & TcpFlag.Ack) {
    if (connection.unconfirmed === peer && (flags & TcpFlag.Syn) === 0) connection.unconfirmed = null;
    if (peer.sequencer.started) acknowledge(peer, packet.tcpAck);
  }
  // A reset's payload is a diagnostic, and no part of the stream.
  const hasData = packet.payloadLength > 0 && (flags & TcpFlag.Rst) === 0;
  if (hasData) endTurn(peer);

  describe(packet, own, hasData);
  if (flags & TcpFlag.Syn || packet.streamStart < -1) noteMisfit(packet, own, hasData);
  onPacket(packet);

  if (connection.encrypted) countLoss(LossKind.encrypted, packet.payloadLength);
  else if (hasData) {
    takeData(own, packet);
    // After a change of protocol, what the other side sent early has yet to be looked at.
    if (peer.data.length > peer.seen) parse(peer);
  }
  if (flags & TcpFlag.Fin) own.finOffset = packet.streamEnd;
  if (own.finOffset >= 0 && !own.finished && (own.sequencer.offset >= own.finOffset || connection.encrypted))
    finish(own);
  if (flags & TcpFlag.Rst && !connection.wasReset) {
    connection.wasReset = true;
    flushConnection(connection);
  }
}

function describe(packet: DecodedPacket, own: Channel, hasData: bool): void {
  const connection = own.connection;
  const flow = connection.flow;
  const sequencer = own.sequencer;
  const isConfirmed = connection.unconfirmed === null;
  packet.established = flow.established || (hasData && flow.midstream);
  packet.service = isConfirmed ? flow.service : 0;
  if (sequencer.started)
    packet.streamStart = offsetOf(sequencer, packet.tcpSeq + (packet.tcpFlags & TcpFlag.Syn ? 1 : 0));
  packet.streamEnd = packet.streamStart + packet.payloadLength;
  // Bytes from before the stream's start, or from a gap given up on, will be in no PDU.
  const comesTooLate = packet.streamStart < (sequencer.hadGap ? sequencer.offset : 0);
  packet.willBeStreamed = hasData && !comesTooLate;
  if (connection.encrypted) packet.disposition = <u8>Disposition.Encrypted;
  else if (packet.willBeStreamed && isParsed(own) && isConfirmed) packet.disposition = <u8>Disposition.Parsed;
}

/** For a SYN, and a segment from before the start of its stream. */
function noteMisfit(packet: DecodedPacket, own: Channel, hasData: bool): void {
  // The sequencers of an encrypted connection stand still, and lose track of where its data lies.
  if (own.connection.encrypted && (packet.tcpFlags & TcpFlag.Syn) === 0) return;
  noteStray(own.connection, own, packet);
  if (hasData && packet.streamStart < 0) countLoss(LossKind.beforeStream);
}

function takeData(channel: Channel, packet: DecodedPacket): void {
  channel.seconds = packet.seconds;
  channel.nanoseconds = packet.nanoseconds;
  if (packet.disposition === Disposition.Inspect) {
    channel.inspectedStart = packet.streamStart;
    channel.inspectedEnd = packet.streamEnd;
    channel.inspectedAs = packet.service;
  }
  if (packet.tcpFlags & TcpFlag.Urg && settings.removesUrgentBytes) noteUrgent(channel, packet);
  if (packet.streamEnd === 1 && channel.sequencer.offset === 0) {
    channel.mayStartWithKeepAlive = channel.connection.flow.midstream;
  }
  addSegment(channel, packet.streamStart, packet.payload, packet.payloadLength);
}

function finish(channel: Channel): void {
  channel.finished = true;
  if (channel.peer.finished) closeConnection(channel.connection);
  else flush(channel);
}

export function flushConnection(connection: Connection): void {
  flush(connection.request);
  flush(connection.response);
}

export function closeConnection(connection: Connection): void {
  passWaitingSegments(connection.request);
  passWaitingSegments(connection.response);
  close(connection.request);
  close(connection.response);
  if (connection.hasAnnouncedPort) withdrawAnnouncedPort(connection.flow);
}

function passWaitingSegments(channel: Channel): void {
  stopWaiting(channel);
  if (channel.sequencer.offset < channel.finOffset && !channel.connection.encrypted) countLoss(LossKind.gap);
}

/** Frees what a closed connection still has outside its flow's block. */
export function disposeConnection(connection: Connection): void {
  disposeChannel(connection.request);
  disposeChannel(connection.response);
}

function disposeChannel(channel: Channel): void {
  const urgent = channel.urgent;
  const rivalStarts = channel.sequencer.rivalStarts;
  if (urgent) urgent.dispose();
  if (rivalStarts) rivalStarts.dispose();
}

/** Lets go of them without delivering them. */
export function discardHeldBytes(connection: Connection): void {
  discardFrom(connection.request);
  discardFrom(connection.response);
}

function discardFrom(channel: Channel): void {
  drop(channel, channel.data.length);
  const chunks = channel.chunks;
  if (!chunks) return;
  clear(chunks.data);
  chunks.fresh = 0;
}
