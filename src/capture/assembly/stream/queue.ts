// Holds a stream's bytes, and keeps account of the room that they take.

import { allocateBytes, createPart, free } from "../allocation";
import { Partition } from "../scan-records";
import { ByteQueue, LEAST_ROOM } from "../stream-records";

/** What so many held bytes count for against the limit. */
export function roomFor(bytes: i32): i32 {
  return max(LEAST_ROOM, 1 << (32 - clz(bytes - 1)));
}

/** As a part of the record that is being created. */
export function createQueue(partition: Partition): ByteQueue {
  const queue = createPart<ByteQueue>();
  queue.partition = partition;
  // Even an empty queue has an address, since to the listener 0 means that there are no such bytes.
  queue.start = changetype<usize>(queue);
  return queue;
}

export function append(queue: ByteQueue, bytes: usize, count: i32): void {
  const length = queue.length;
  const isFull = queue.block === 0 || queue.start + length + count > queue.block + queue.room;
  if (isFull) moveTo(queue, roomFor(length + (length >> 1) + count));
  memory.copy(queue.start + length, bytes, count);
  queue.length = length + count;
}

/** As `append`, but an empty queue only points at the bytes. Call `keep` before they change. */
export function borrow(queue: ByteQueue, bytes: usize, count: i32): void {
  if (queue.length > 0) append(queue, bytes, count);
  else {
    queue.start = bytes;
    queue.length = count;
  }
}

export function keep(queue: ByteQueue): void {
  if (queue.block === 0 && queue.length > 0) moveTo(queue, roomFor(queue.length));
}

export function dropFront(queue: ByteQueue, count: i32): void {
  if (count >= queue.length) clear(queue);
  else {
    queue.start += count;
    queue.length -= count;
  }
}

export function clear(queue: ByteQueue): void {
  replaceBlock(queue, 0, 0);
  queue.length = 0;
}

function moveTo(queue: ByteQueue, room: i32): void {
  const block = room === queue.room ? queue.block : allocateBytes(room);
  if (queue.length > 0) memory.copy(block, queue.start, queue.length);
  replaceBlock(queue, block, room);
  queue.start = block;
}

function replaceBlock(queue: ByteQueue, block: usize, room: i32): void {
  if (block === queue.block) return;
  free(queue.block);
  queue.partition.bytesInUse += room - queue.room;
  queue.block = block;
  queue.room = room;
}
