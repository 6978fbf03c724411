/** One direction of a TCP connection: holds its ordered bytes until a parser takes them, and sends out the PDUs. */

import { ByteQueue } from "../byte-queue.js";
import type { DecodedPacket } from "../decode/packet.js";
import type { Message } from "../events.js";
import { type Service, TcpFlag } from "../events.js";
import { Loss } from "../losses.js";
import {
  LOST,
  MAX_PDU,
  OVERLAP,
  type PduDraft,
  RESTARTED,
  SEARCH_DEPTH,
  type Stream,
  type StreamParser,
} from "../parsing.js";
import { Chunks } from "./chunks.js";
import type { Connection } from "./connection.js";
import type { FlowContext } from "./context.js";
import { startsWithKeepAlive } from "./keep-alive.js";
import { type OrderedSink, Sequencer } from "./sequencer.js";
import { UrgentBytes } from "./urgent.js";

/** Without a parser, a turn of the conversation ends a PDU only once it has this much, so that typing adds up. */
const MIN_TURN_BYTES = 192;
const MIN_TURN_SEGMENTS = 2;

export class Channel implements Stream, OrderedSink {
  readonly sequencer: Sequencer;
  readonly data: ByteQueue;
  seen = 0;
  position = 0;
  /** Where the FIN lies in the stream, or -1. The channel is finished once the stream gets there. */
  finOffset = -1;
  finished = false;
  /** The time of the last segment. */
  seconds = 0;
  nanoseconds = 0;

  private parser: StreamParser | undefined = undefined;
  /** The parser lost its place, and the stream goes as plain bytes unless it finds it again. */
  private lost = false;
  private searching = true;
  private segments = 0;
  /** The stream was picked up at a segment of one byte, which is still held. */
  private mayStartWithKeepAlive = false;
  /** The stream offset up to which PDUs have been sent. */
  private delivered = 0;
  private chunks: Chunks | undefined = undefined;
  private urgent: UrgentBytes | undefined = undefined;
  private inspectedStart = 0;
  private inspectedEnd = 0;
  private inspectedAs: Service | undefined = undefined;

  constructor(
    readonly connection: Connection,
    readonly toServer: boolean,
    readonly context: FlowContext,
  ) {
    this.sequencer = new Sequencer(this, context);
    this.data = new ByteQueue(context.pool);
  }

  get isParsed(): boolean {
    return this.parser !== undefined && !this.lost;
  }

  receive(packet: DecodedPacket): void {
    this.seconds = packet.seconds;
    this.nanoseconds = packet.nanoseconds;
    if (packet.disposition === "inspect") {
      this.inspectedStart = packet.streamStart;
      this.inspectedEnd = packet.streamEnd;
      this.inspectedAs = packet.service;
    }
    if (packet.tcpFlags & TcpFlag.urg && this.context.forSuricata) {
      this.urgent ??= new UrgentBytes();
      if (!this.urgent.note(packet)) this.context.losses.add(Loss.urgent);
    }
    if (packet.streamEnd === 1 && this.sequencer.offset === 0)
      this.mayStartWithKeepAlive = this.connection.flow.midstream;
    this.sequencer.add(packet.streamStart, packet.payload);
  }

  write(bytes: Uint8Array, start: number, end: number): void {
    let from = start;
    while (this.urgent) {
      const before = this.urgent.take(this.position + this.data.length, end - from);
      if (before < 0) break;
      if (before > 0) this.append(bytes, from, from + before);
      from += before + 1;
      this.position++;
    }
    if (from < end) this.append(bytes, from, end);
  }

  private append(bytes: Uint8Array, start: number, end: number): void {
    if (this.lost && this.parser?.resumesAt?.(bytes, start, end)) {
      this.drain();
      this.lost = false;
    }
    if (this.context.forSuricata) {
      this.chunks ??= new Chunks(this);
      this.chunks.add(bytes, start, end, this.position + this.data.length);
    }
    this.segments++;
    this.data.borrow(bytes, start, end);
    this.parse();
    this.data.keep();
  }

  skip(count: number): void {
    if (!this.isParsed || !this.parser?.skip?.(this, count)) this.close();
    this.chunks?.end(false);
    this.position += count;
  }

  /** Hands the stream, from the first byte still held, to a parser; or to none, to go as plain bytes. */
  use(parser: StreamParser | undefined): void {
    this.parser = parser;
    this.searching = this.lost = false;
    this.seen = 0;
  }

  /** Looks for the service afresh. */
  restart(): void {
    this.parser?.close?.(this);
    this.use(undefined);
    this.searching = true;
  }

  parse(): void {
    const { data } = this;
    if (this.mayStartWithKeepAlive && !this.settleFirstByte()) return;
    while (data.length > 0) {
      if (this.searching) this.search();
      const taken = this.parser && !this.lost ? this.parser.take(this) : this.wait();
      if (taken === 0) break;
      if (taken === LOST) this.loseParser();
      else if (taken !== RESTARTED) this.drop(taken);
    }
    this.seen = data.length;
  }

  /** The other side has started to talk. */
  endTurn(): void {
    const isEnough = this.data.length >= MIN_TURN_BYTES && this.segments >= MIN_TURN_SEGMENTS;
    if (isEnough && !this.searching && !this.isParsed) this.drain();
    this.chunks?.end(this.data.length > 0);
  }

  /** Delivers whatever is held, and keeps it in case more follows. */
  flush(): void {
    if (this.isParsed && this.parser?.flush) this.parser.flush(this);
    else if (this.hasUndelivered) this.deliver(this.data.length);
    this.chunks?.deliver(false);
  }

  /** Delivers whatever is held and lets go of it. Bytes that still come are no continuation of it. */
  close(): void {
    this.drain();
    this.parser?.close?.(this);
    this.chunks?.end(false);
    this.lost = true;
  }

  get hasUndelivered(): boolean {
    return this.data.length > 0 && this.position + this.data.length > this.delivered;
  }

  wait(): number {
    return this.data.length < MAX_PDU ? 0 : this.deliver(MAX_PDU) - OVERLAP;
  }

  waitFor(): number {
    return 0;
  }

  deliver(length: number, message?: Message): number {
    const { position } = this;
    this.draft(length).message = message;
    this.context.pdu.seenAsPacket =
      position === this.inspectedStart &&
      position + length === this.inspectedEnd &&
      this.connection.flow.service === this.inspectedAs;
    this.send();
    return length;
  }

  draft(length: number): PduDraft {
    const { pdu, packetNumber } = this.context;
    const { bytes, start } = this.data;
    pdu.flow = this.connection.flow;
    pdu.toServer = this.toServer;
    pdu.number = packetNumber;
    pdu.seconds = this.seconds;
    pdu.nanoseconds = this.nanoseconds;
    pdu.payload.set(bytes, start, start + length);
    pdu.raw.set(bytes, start, start + length);
    pdu.fileData = pdu.message = undefined;
    pdu.streamStart = this.position;
    pdu.streamEnd = this.position + length;
    pdu.repeated = Math.min(length, Math.max(0, this.delivered - this.position));
    pdu.seenAsPacket = false;
    return pdu;
  }

  send(): void {
    const { pdu, listener } = this.context;
    this.delivered = Math.max(this.delivered, pdu.streamEnd);
    pdu.chunk = this.chunks?.data;
    this.chunks?.deliver(true);
    listener.pdu(pdu);
  }

  /** Drops the first byte if it proves to be a keep-alive's. Returns false while that cannot be told. */
  private settleFirstByte(): boolean {
    const isKeepAlive = startsWithKeepAlive(this.data, this.toServer, this.parser !== undefined);
    if (isKeepAlive === undefined) return false;
    if (isKeepAlive) this.drop(1);
    this.mayStartWithKeepAlive = false;
    return true;
  }

  private search(): void {
    const protocol = this.context.protocols.recogniseStream(
      this.data,
      this.seen,
      this.toServer,
      this.connection.flow.serverPort,
    );
    if (protocol > 0) this.connection.adopt(protocol, this);
    else if (this.data.length >= SEARCH_DEPTH) this.searching = false;
  }

  private loseParser(): void {
    this.context.losses.add(Loss.lostProtocol);
    this.parser?.close?.(this);
    this.lost = true;
  }

  private drain(): void {
    this.flush();
    this.drop(this.data.length);
  }

  private drop(count: number): void {
    this.data.drop(count);
    this.position += count;
    this.seen = this.segments = 0;
    this.mayStartWithKeepAlive = false;
  }
}
