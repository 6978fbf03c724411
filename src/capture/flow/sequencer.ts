/**
 * Puts one direction's TCP segments in order. Bytes once passed on stand. Among segments that wait behind a gap,
 * the one that starts first wins an overlap, and of two that start together the older: Snort's "bsd" policy.
 */
import { Loss } from "../losses.js";
import type { Span } from "../span.js";
import type { FlowContext } from "./context.js";

const MAX_WINDOW = 1 << 30;
/** Linux sends a SYN seven times before it gives up, and a proxy may answer each with another number. */
const MAX_RIVAL_STARTS = 8;

export interface OrderedSink {
  write(bytes: Uint8Array, start: number, end: number): void;
  /** That many bytes will never come. */
  skip(count: number): void;
}

interface WaitingSegment {
  /** In the stream. */
  offset: number;
  length: number;
  buffer: Uint8Array;
}

export class Sequencer {
  started = false;
  /** The stream offset of the next byte due. Unlike a sequence number, it does not wrap. */
  offset = 0;
  hadGap = false;
  private firstSeq = 0;
  /** Other numbers that the handshake has given for the first byte, until it shows which one holds. */
  private rivalStarts: number[] | undefined = undefined;
  private acknowledged = 0;
  /** By offset. */
  private waiting: WaitingSegment[] | undefined = undefined;
  private waitingBytes = 0;

  constructor(
    private readonly sink: OrderedSink,
    private readonly context: FlowContext,
  ) {}

  get hasData(): boolean {
    return this.offset > 0 || this.waiting !== undefined;
  }

  /** Says where the stream starts. Where it has been told otherwise before, `settleStart` decides. */
  proposeStart(seq: number): void {
    if (!this.started) {
      this.started = true;
      this.firstSeq = seq | 0;
    } else if (!this.hasData && !this.startsAt(seq)) {
      this.rivalStarts = [...(this.rivalStarts ?? []).slice(1 - MAX_RIVAL_STARTS), seq | 0];
    }
  }

  /** Whether that is a start that has been proposed, and not ruled out. */
  startsAt(seq: number): boolean {
    return this.started && ((seq | 0) === this.firstSeq || this.rivalStarts?.includes(seq | 0) === true);
  }

  /** Takes a number that is in use in this stream, and keeps the proposed start that lies closest before it. */
  settleStart(seq: number): void {
    if (!this.rivalStarts) return;
    for (const rival of this.hasData ? [] : this.rivalStarts) {
      if ((seq - rival) >>> 0 < (seq - this.firstSeq) >>> 0) [this.firstSeq, this.acknowledged] = [rival, 0];
    }
    this.rivalStarts = undefined;
  }

  /** Sequence numbers wrap. One that is further ahead than any window reaches is taken to lie behind. */
  offsetOf(seq: number): number {
    const distance = (((seq - this.firstSeq) | 0) - (this.offset | 0)) | 0;
    return this.offset + (distance < MAX_WINDOW ? distance : -MAX_WINDOW);
  }

  add(offset: number, { bytes, start, end }: Span): void {
    if (offset > this.offset) this.hold(offset, bytes.subarray(start, end));
    else this.pass(offset, bytes, start, end);
    if (this.waiting) this.release(this.acknowledged);
  }

  /** What the receiver has acknowledged will not be sent again, so there is no use waiting for it. */
  acknowledge(ack: number): void {
    this.acknowledged = this.offsetOf(ack);
    if (this.waiting) this.release(this.acknowledged);
  }

  stopWaiting(): void {
    if (this.waiting) this.release(Number.POSITIVE_INFINITY);
  }

  private pass(offset: number, bytes: Uint8Array, start: number, end: number): void {
    const fresh = start + (this.offset - offset);
    if (fresh >= end) return;
    this.offset += end - fresh;
    this.sink.write(bytes, fresh, end);
  }

  private hold(offset: number, data: Uint8Array): void {
    const { limits, losses, pool } = this.context;
    const waiting = this.waiting ?? [];
    const index = waiting.findLastIndex((other) => other.offset <= offset) + 1;
    if (index > 0 && waiting[index - 1].offset + waiting[index - 1].length >= offset + data.length) return;
    const buffer = pool.take(data.length);
    buffer.set(data);
    waiting.splice(index, 0, { offset, length: data.length, buffer });
    this.waiting = waiting;
    this.waitingBytes += data.length;
    while (waiting.length > limits.reorderSegments || this.waitingBytes > limits.reorderBytes) {
      losses.add(Loss.reorderLimit);
      this.release(waiting[0].offset);
    }
  }

  /** Passes on the segments that are due, and jumps the gaps that end by `giveUpTo`. */
  private release(giveUpTo: number): void {
    const waiting = this.waiting ?? [];
    let count = 0;
    for (const { offset, length, buffer } of waiting) {
      if (offset > this.offset) {
        if (offset > giveUpTo) break;
        this.jumpTo(offset);
      }
      this.pass(offset, buffer, 0, length);
      this.context.pool.give(buffer);
      this.waitingBytes -= length;
      count++;
    }
    if (count > 0) waiting.splice(0, count);
    if (waiting.length === 0) this.waiting = undefined;
  }

  private jumpTo(offset: number): void {
    this.context.losses.add(Loss.gap);
    this.hadGap = true;
    this.sink.skip(offset - this.offset);
    this.offset = offset;
  }
}
