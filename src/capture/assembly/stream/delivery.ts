// Hands a channel's PDUs and chunks to the listener.
//
// Chunks are one direction of a connection as it was sent, whatever a parser makes of it. A chunk ends where a parser
// finds the end of something, or where the other side starts to talk.

import { create } from "../allocation";
import { onChunk, onPdu } from "../host";
import { IpProtocol, Pdu, TrafficKind, Transport } from "../records";
import { progress } from "../scan";
import { Channel, MAX_PDU } from "../stream-records";
import { append, clear, dropFront } from "./queue";

/** A chunk that goes on from the last starts with this much of it. */
const CHUNK_OVERLAP = 2048;

/** The records that are filled in for each delivery. */
export let pdu = changetype<Pdu>(0);
let chunk = changetype<Pdu>(0);

export function startDelivery(): void {
  pdu = createPdu(TrafficKind.Pdu);
  chunk = createPdu(TrafficKind.Chunk);
}

function createPdu(kind: TrafficKind): Pdu {
  const record = create<Pdu>();
  record.kind = <u8>kind;
  record.transport = <u8>Transport.Tcp;
  record.protocol = <u8>IpProtocol.Tcp;
  record.established = true;
  return record;
}

function setOrigin(record: Pdu, channel: Channel): void {
  const flow = channel.connection.flow;
  const toServer = channel.toServer;
  record.flow = flow;
  record.toServer = toServer;
  record.service = flow.service;
  record.vlans = flow.vlans;
  record.source = toServer ? flow.client : flow.server;
  record.destination = toServer ? flow.server : flow.client;
  record.sourcePort = toServer ? flow.clientPort : flow.serverPort;
  record.destinationPort = toServer ? flow.serverPort : flow.clientPort;
  record.number = progress.packets;
  record.seconds = channel.seconds;
  record.nanoseconds = channel.nanoseconds;
}

function setBytes(record: Pdu, bytes: usize, length: i32, streamStart: f64): void {
  record.payload = record.raw = bytes;
  record.payloadLength = record.rawLength = length;
  record.streamStart = streamStart;
  record.streamEnd = streamStart + length;
}

/** Makes `pdu` the first `length` bytes that the channel holds. A parser may then fill in what it knows. */
export function draftPdu(channel: Channel, length: i32): void {
  setOrigin(pdu, channel);
  setBytes(pdu, channel.data.start, length, channel.position);
  pdu.fileData = 0;
  pdu.fileDataLength = pdu.message = pdu.transaction = 0;
  pdu.repeated = <i32>min<f64>(length, max<f64>(0, channel.delivered - channel.position));
  pdu.seenAsPacket = false;
}

/** As `draftPdu`, for bytes that go as they are. */
export function draftPlainPdu(channel: Channel, length: i32): void {
  draftPdu(channel, length);
  pdu.seenAsPacket =
    pdu.streamStart === channel.inspectedStart &&
    pdu.streamEnd === channel.inspectedEnd &&
    pdu.service === channel.inspectedAs;
}

export function sendPdu(channel: Channel): void {
  channel.delivered = max(channel.delivered, pdu.streamEnd);
  const chunks = channel.chunks;
  if (chunks) {
    pdu.chunk = chunks.data.start;
    pdu.chunkLength = chunks.data.length;
    sendChunk(channel, true);
  }
  onPdu(pdu);
}

export function deliver(channel: Channel, length: i32): void {
  draftPlainPdu(channel, length);
  sendPdu(channel);
}

/** For bytes that are about to be added to those that the channel holds. */
export function addToChunk(channel: Channel, bytes: usize, length: i32): void {
  const chunks = channel.chunks;
  if (!chunks) return;
  const data = chunks.data;
  if (chunks.fresh >= MAX_PDU) sendChunk(channel, false);
  if (chunks.fresh === 0 && data.length > CHUNK_OVERLAP) dropFront(data, data.length - CHUNK_OVERLAP);
  append(data, bytes, length);
  chunks.fresh += length;
  chunks.streamEnd = channel.position + channel.data.length + length;
}

export function sendChunk(channel: Channel, beforePdu: bool): void {
  const chunks = channel.chunks;
  if (!chunks || chunks.fresh === 0) return;
  const data = chunks.data;
  setOrigin(chunk, channel);
  setBytes(chunk, data.start, data.length, chunks.streamEnd - data.length);
  chunk.repeated = data.length - chunks.fresh;
  chunks.fresh = 0;
  onChunk(chunk, beforePdu);
}

/** Unless the bytes that follow may complete something, the next chunk starts afresh. */
export function endChunk(channel: Channel, mayGoOn: bool): void {
  const chunks = channel.chunks;
  if (!chunks) return;
  sendChunk(channel, false);
  if (!mayGoOn) clear(chunks.data);
}
