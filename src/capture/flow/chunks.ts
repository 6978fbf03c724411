/**
 * Suricata's view of one direction of a connection: the bytes as they were sent, whatever a parser makes of them.
 * A chunk ends where a parser finds the end of something, or where the other side starts to talk.
 */

import { ByteQueue } from "../byte-queue.js";
import { MAX_PDU } from "../parsing.js";
import type { Channel } from "./channel.js";

/** A chunk that goes on from the last starts with this much of it. */
const CHUNK_OVERLAP = 2048;

export class Chunks {
  /** The chunk being collected, or else the last one. */
  readonly data: ByteQueue;
  private fresh = 0;
  private streamEnd = 0;

  constructor(private readonly channel: Channel) {
    this.data = new ByteQueue(channel.context.pool);
  }

  /** `position` is that of the bytes in the stream. */
  add(bytes: Uint8Array, start: number, end: number, position: number): void {
    const { data } = this;
    if (this.fresh >= MAX_PDU) this.deliver(false);
    if (this.fresh === 0 && data.length > CHUNK_OVERLAP) data.drop(data.length - CHUNK_OVERLAP);
    data.append(bytes, start, end);
    this.fresh += end - start;
    this.streamEnd = position + end - start;
  }

  deliver(beforePdu: boolean): void {
    if (this.fresh === 0) return;
    const { data, channel } = this;
    const { chunk, listener, packetNumber } = channel.context;
    chunk.flow = channel.connection.flow;
    chunk.toServer = channel.toServer;
    chunk.number = packetNumber;
    chunk.seconds = channel.seconds;
    chunk.nanoseconds = channel.nanoseconds;
    chunk.payload.set(data.bytes, data.start, data.end);
    chunk.raw.set(data.bytes, data.start, data.end);
    chunk.streamStart = this.streamEnd - data.length;
    chunk.streamEnd = this.streamEnd;
    chunk.repeated = data.length - this.fresh;
    this.fresh = 0;
    listener.chunk?.(chunk, beforePdu);
  }

  /** Unless the bytes that follow may complete something, the next chunk starts afresh. */
  end(mayGoOn: boolean): void {
    this.deliver(false);
    if (!mayGoOn) this.data.clear();
  }
}
