// One direction of a TCP connection: holds its ordered bytes until a parser takes them, or cuts them into plain PDUs.

import { createPart, strideOf } from "../allocation";
import { parserResumesAt } from "../host";
import { countLoss, settings } from "../scan";
import { LossKind } from "../scan-records";
import {
  ByteQueue,
  Channel,
  Chunks,
  Connection,
  LOST,
  MAX_PDU,
  OVERLAP,
  ParserMethod,
  RESTARTED,
  SEARCH_DEPTH,
  Sequencer,
} from "../stream-records";
import { addToChunk, deliver, endChunk, sendChunk } from "./delivery";
import { FirstByte, firstByteOf } from "./keep-alive";
import { closeParser, ensureParsers, invoke, isParsed, parserHas, speak } from "./parsers";
import { borrow, createQueue, dropFront, keep } from "./queue";
import { recognise } from "./recognition";
import { takeUrgent } from "./urgent";

/** Without a parser, a turn of the conversation ends a PDU only once it has this much, so that typing adds up. */
const MIN_TURN_BYTES = 192;
const MIN_TURN_SEGMENTS = 2;

export function channelBytes(): i32 {
  const chunks = settings.deliversChunks ? strideOf<Chunks>() + strideOf<ByteQueue>() : 0;
  return strideOf<Channel>() + strideOf<Sequencer>() + strideOf<ByteQueue>() + chunks;
}

/** As a part of the record that is being created. */
export function createChannel(connection: Connection, toServer: bool): Channel {
  const partition = connection.flow.partition;
  const channel = createPart<Channel>();
  channel.connection = connection;
  channel.toServer = toServer;
  channel.finOffset = -1;
  channel.searching = true;
  channel.sequencer = createPart<Sequencer>();
  channel.data = createQueue(partition);
  if (settings.deliversChunks) {
    const chunks = createPart<Chunks>();
    chunks.data = createQueue(partition);
    channel.chunks = chunks;
  }
  return channel;
}

/** Takes the next bytes of the stream. */
export function write(channel: Channel, bytes: usize, length: i32): void {
  let done = 0;
  while (channel.urgent) {
    const before = takeUrgent(channel, channel.position + channel.data.length, length - done);
    if (before < 0) break;
    if (before > 0) add(channel, bytes + done, before);
    done += before + 1;
    channel.position++;
  }
  if (done < length) add(channel, bytes + done, length - done);
}

function add(channel: Channel, bytes: usize, length: i32): void {
  const mayResume = channel.lost && channel.hasParser && parserHas(channel, ParserMethod.ResumesAt);
  if (mayResume && parserResumesAt(channel, bytes, length)) {
    drain(channel);
    channel.lost = false;
  }
  addToChunk(channel, bytes, length);
  channel.segments++;
  borrow(channel.data, bytes, length);
  parse(channel);
  keep(channel.data);
}

/** That many bytes of the stream will never come. */
export function skip(channel: Channel, count: i32): void {
  channel.awaited = 0;
  const maySkip = isParsed(channel) && parserHas(channel, ParserMethod.Skip);
  if (!maySkip || invoke(channel, ParserMethod.Skip, count) === 0) close(channel);
  endChunk(channel, false);
  channel.position += count;
}

export function parse(channel: Channel): void {
  const data = channel.data;
  if (channel.mayStartWithKeepAlive && !settleFirstByte(channel)) return;
  while (data.length > 0) {
    if (channel.searching) search(channel);
    const taken = isParsed(channel) ? offer(channel) : wait(channel);
    if (taken === 0) break;
    if (taken === LOST) loseParser(channel);
    else if (taken !== RESTARTED) drop(channel, taken);
  }
  channel.seen = data.length;
}

/** Returns what the parser's `take` does. */
function offer(channel: Channel): i32 {
  if (channel.data.length < channel.awaited) return 0;
  ensureParsers(channel.connection);
  return invoke(channel, ParserMethod.Take);
}

/** For bytes that show no boundary. Returns how many are done with: none, unless a PDU had to be cut. */
export function wait(channel: Channel): i32 {
  if (channel.data.length < MAX_PDU) return 0;
  deliver(channel, MAX_PDU);
  return MAX_PDU - OVERLAP;
}

/** The other side has started to talk. */
export function endTurn(channel: Channel): void {
  const isEnough = channel.data.length >= MIN_TURN_BYTES && channel.segments >= MIN_TURN_SEGMENTS;
  if (isEnough && !channel.searching && !isParsed(channel)) drain(channel);
  endChunk(channel, channel.data.length > 0);
}

/** Delivers whatever is held, and keeps it in case more follows. */
export function flush(channel: Channel): void {
  const length = channel.data.length;
  const parserMayHoldBytes = isParsed(channel) && (length > 0 || channel.connection.hasOpenParsers);
  channel.awaited = 0;
  if (parserMayHoldBytes && parserHas(channel, ParserMethod.Flush)) invoke(channel, ParserMethod.Flush);
  else if (hasUndelivered(channel)) deliver(channel, length);
  sendChunk(channel, false);
}

/** Whether any of the bytes held has been in no PDU yet. */
export function hasUndelivered(channel: Channel): bool {
  return channel.data.length > 0 && channel.position + channel.data.length > channel.delivered;
}

/** Delivers whatever is held and lets go of it. Bytes that still come are no continuation of it. */
export function close(channel: Channel): void {
  drain(channel);
  closeParser(channel);
  endChunk(channel, false);
  channel.lost = true;
}

/** Drops the first byte if it proves to be a keep-alive's. Returns false while that cannot be told. */
function settleFirstByte(channel: Channel): bool {
  const firstByte = firstByteOf(channel);
  if (firstByte === FirstByte.Unknown) return false;
  if (firstByte === FirstByte.KeepAlive) drop(channel, 1);
  channel.mayStartWithKeepAlive = false;
  return true;
}

function search(channel: Channel): void {
  const connection = channel.connection;
  const protocol = recognise(channel);
  if (protocol > 0) {
    speak(connection, protocol);
    connection.unconfirmed = channel;
    // Whatever the other side has said came earlier, and is parsed first.
    parse(channel.peer);
  } else if (channel.data.length >= SEARCH_DEPTH) channel.searching = false;
}

function loseParser(channel: Channel): void {
  countLoss(LossKind.lostProtocol);
  closeParser(channel);
  channel.lost = true;
}

function drain(channel: Channel): void {
  flush(channel);
  drop(channel, channel.data.length);
}

export function drop(channel: Channel, count: i32): void {
  dropFront(channel.data, count);
  channel.position += count;
  channel.seen = channel.segments = channel.awaited = 0;
  channel.mayStartWithKeepAlive = false;
  channel.lastAnswer = 0;
}
