// What is kept of each flow and TCP connection. TypeScript reads some of it for the parsers.

import { List } from "./list";
import { Flow } from "./records";
import { Partition } from "./scan-records";

/** Data that shows no boundary is cut at this size, and the next PDU repeats the last `OVERLAP` bytes. */
export const MAX_PDU = 32768;
export const OVERLAP = 1024;
/** Each direction of a connection is searched this far for its protocol. */
export const SEARCH_DEPTH = 8192;
/** Held bytes have room of a power of two, and at least this. */
export const LEAST_ROOM = 256;

/** From a parser's `take`: these bytes are not of the protocol. They and what follows go as plain bytes. */
export const LOST = -1;
/** From a parser's `take`: it has called `changeProtocol`, and these bytes are for the next one. */
export const RESTARTED = -2;
/** From `recogniseStream`: no bytes that follow these can show a protocol. It is asked again only after a gap. */
export const NEVER = -1;
/** From `recogniseStream`, less the value of a byte that it waits for. `notBefore` in parsing.ts describes it. */
export const NOT_BEFORE_BYTE = -2;

/** Those of a `StreamParser`, which always has the first. */
export const enum ParserMethod {
  Take = 0,
  Flush = 1,
  Close = 2,
  Skip = 4,
  ResumesAt = 8,
}

/** Which side the protocols take a flow's first packet to be from. */
export const enum Sender {
  Unknown = 0,
  Client = 1,
  Server = 2,
}

@unmanaged
export class TrackedFlow extends Flow {
  /** By the clock of flow/clock.ts. */
  expiresAt: f64;
  lastPacket: f64;
  partition: Partition;
  connection: Connection | null;
  /** The `Encapsulation.network` of its first packet, and of the first the other way. */
  network: i32;
  replyNetwork: i32;
  /** For the flow table: its hash, and its place in the order of first packets. */
  hash: u32;
  rank: i32;
  firstToServer: bool;
  hasReply: bool;
  /** UDP: a payload has been looked at for its service. */
  isNamed: bool;
}

@unmanaged
export class Connection {
  flow: TrackedFlow;
  request: Channel;
  response: Channel;
  /** The channel that gave the service away, until the other side acknowledges it. */
  unconfirmed: Channel | null;
  /** A stray is a segment that fits nowhere in its connection. This number would acknowledge the latest. */
  strayEnd: u32;
  hasStray: bool;
  strayToServer: bool;
  strayIsSyn: bool;
  wasReset: bool;
  heardClient: bool;
  heardServer: bool;
  encrypted: bool;
  /** The number of what it speaks, or 0. */
  protocol: u8;
  /** The parsers of that protocol are made when they are first needed. */
  hasOpenParsers: bool;
  hasAnnouncedPort: bool;
}

/** One direction of a TCP connection. It holds its ordered bytes until a parser takes them. */
@unmanaged
export class Channel {
  connection: Connection;
  peer: Channel;
  sequencer: Sequencer;
  data: ByteQueue;
  /** Null unless the policy asks for chunks. */
  chunks: Chunks | null;
  /** The urgent bytes that are still to come, in order. */
  urgent: List<UrgentByte> | null;
  /** The stream offset of the first byte held. */
  position: f64;
  /** The stream offset up to which PDUs have been sent. */
  delivered: f64;
  /** Where the FIN lies in the stream, or -1. The channel is finished once the stream gets there. */
  finOffset: f64;
  /** The place of the last packet that was delivered to be inspected. */
  inspectedStart: f64;
  inspectedEnd: f64;
  /** The time of the last segment. */
  seconds: u32;
  nanoseconds: i32;
  /** How many of the bytes were there before the latest segment, and how many segments have brought them. */
  seen: i32;
  segments: i32;
  /** The parser has no use for fewer bytes than this. */
  awaited: i32;
  /** What `recogniseStream` last said of the bytes held, where it found no protocol. */
  lastAnswer: i16;
  /** The service of the last packet that was delivered to be inspected. */
  inspectedAs: u8;
  /** A mask of `ParserMethod`, once the parsers are open. */
  parserMethods: u8;
  toServer: bool;
  finished: bool;
  hasParser: bool;
  /** The parser lost its place, and the stream goes as plain bytes unless it finds it again. */
  lost: bool;
  searching: bool;
  /** The stream was picked up at a segment of one byte, which is still held. */
  mayStartWithKeepAlive: bool;
}

@unmanaged
export class Sequencer {
  /** The stream offset of the next byte due. Unlike a sequence number, it does not wrap. */
  offset: f64;
  acknowledged: f64;
  /** The sequence number of that byte. Until data comes, it is that of the first. */
  nextSeq: u32;
  /** Other numbers that the handshake has given for the first byte, until it shows which one holds. */
  rivalStarts: List<RivalStart> | null;
  /** The segments behind a gap, by offset. Null if there are none. */
  waiting: List<WaitingSegment> | null;
  waitingBytes: i32;
  started: bool;
  hadGap: bool;
}

@unmanaged
export class RivalStart {
  seq: u32;
}

@unmanaged
export class WaitingSegment {
  offset: f64;
  bytes: usize;
  length: i32;
}

@unmanaged
export class UrgentByte {
  offset: f64;
}

/** Bytes go in at the back and are dropped from the front. An empty queue holds no memory. */
@unmanaged
export class ByteQueue {
  start: usize;
  length: i32;
  /** Its own block, or 0 while it is empty or only points at the bytes of a packet. */
  block: usize;
  room: i32;
  /** Answers for that room. */
  partition: Partition;
}

@unmanaged
export class Chunks {
  streamEnd: f64;
  /** The chunk being collected, or else the last one. */
  data: ByteQueue;
  /** How many of its bytes have been in no chunk yet. */
  fresh: i32;
}
