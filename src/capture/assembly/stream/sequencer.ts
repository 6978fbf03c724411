// Puts one direction's TCP segments in order. Bytes once passed on stand. Among segments that wait behind a gap,
// the one that starts first wins an overlap, and of two that start together the older: Snort's "bsd" policy.

import { copyOf, create, free } from "../allocation";
import { List } from "../list";
import { countLoss, settings } from "../scan";
import { LossKind } from "../scan-records";
import { Channel, Sequencer, WaitingSegment } from "../stream-records";
import { skip, write } from "./channel";
import { advance, offsetOf } from "./numbering";
import { roomFor } from "./queue";

export function addSegment(channel: Channel, offset: f64, bytes: usize, length: i32): void {
  const sequencer = channel.sequencer;
  if (offset > sequencer.offset) hold(channel, offset, bytes, length);
  else pass(channel, offset, bytes, length);
  if (sequencer.waiting) release(channel, sequencer.acknowledged);
}

/** What the receiver has acknowledged will not be sent again, so there is no use waiting for it. */
export function acknowledge(channel: Channel, ack: u32): void {
  const sequencer = channel.sequencer;
  sequencer.acknowledged = offsetOf(sequencer, ack);
  if (sequencer.waiting) release(channel, sequencer.acknowledged);
}

export function stopWaiting(channel: Channel): void {
  release(channel, Infinity);
}

/** For a segment that starts by the next byte due. */
function pass(channel: Channel, offset: f64, bytes: usize, length: i32): void {
  const sequencer = channel.sequencer;
  if (offset + length <= sequencer.offset) return;
  const old = offset === sequencer.offset ? 0 : <i32>(sequencer.offset - offset);
  advance(sequencer, length - old);
  write(channel, bytes + old, length - old);
}

function hold(channel: Channel, offset: f64, bytes: usize, length: i32): void {
  const sequencer = channel.sequencer;
  if (!sequencer.waiting) sequencer.waiting = create<List<WaitingSegment>>();
  const waiting = changetype<List<WaitingSegment>>(sequencer.waiting);
  const index = countStartingBy(waiting, offset);
  if (index > 0 && waiting.at(index - 1).offset + waiting.at(index - 1).length >= offset + length) return;
  const copy = copyOf(bytes, length);
  const segment = waiting.insert(index);
  segment.offset = offset;
  segment.bytes = copy;
  segment.length = length;
  sequencer.waitingBytes += length;
  channel.data.partition.bytesInUse += roomFor(length);
  while (isOverLimit(sequencer)) {
    countLoss(LossKind.reorderLimit);
    release(channel, waiting.at(0).offset);
  }
}

function countStartingBy(waiting: List<WaitingSegment>, offset: f64): i32 {
  let low = 0;
  for (let high = waiting.length; low < high; ) {
    const middle = (low + high) >> 1;
    if (waiting.at(middle).offset <= offset) low = middle + 1;
    else high = middle;
  }
  return low;
}

function isOverLimit(sequencer: Sequencer): bool {
  const waiting = sequencer.waiting;
  if (!waiting) return false;
  return <f64>waiting.length > settings.reorderSegments || <f64>sequencer.waitingBytes > settings.reorderBytes;
}

/** Passes on the segments that are due, and jumps the gaps that end by `giveUpTo`. */
function release(channel: Channel, giveUpTo: f64): void {
  const sequencer = channel.sequencer;
  const waiting = sequencer.waiting;
  if (!waiting) return;
  while (waiting.length > 0) {
    const offset = waiting.at(0).offset;
    const bytes = waiting.at(0).bytes;
    const length = waiting.at(0).length;
    if (offset > max(sequencer.offset, giveUpTo)) return;
    // It leaves the list first, so that a trap on its way cannot come twice.
    waiting.dropFirst();
    sequencer.waitingBytes -= length;
    channel.data.partition.bytesInUse -= roomFor(length);
    if (offset > sequencer.offset) jumpTo(channel, offset);
    pass(channel, offset, bytes, length);
    free(bytes);
  }
  waiting.dispose();
  sequencer.waiting = null;
}

function jumpTo(channel: Channel, offset: f64): void {
  const sequencer = channel.sequencer;
  // No segment waits further ahead than a window reaches.
  const count = <i32>(offset - sequencer.offset);
  countLoss(LossKind.gap);
  sequencer.hadGap = true;
  skip(channel, count);
  advance(sequencer, count);
}
