// Pairs of hosts fall into a fixed number of partitions, and no flow affects one of another partition. So a capture
// gives the same events however its partitions are dealt out to shards. That includes evictions: each partition has
// its own part of the limits on memory.

import { mix } from "../address";
import { allocateZeros, strideOf } from "../allocation";
import { Address, Packet } from "../records";
import { settings } from "../scan";
import { PARTITIONS, Partition } from "../scan-records";

/** The counts of packets are halved when they add up to this, so that they follow the traffic. */
const WINDOW = 1 << 18;

let partitions: usize = 0;
let recentPackets = 0;

export function startPartitions(): void {
  partitions = allocateZeros(PARTITIONS * strideOf<Partition>());
  const shards = settings.shardCount;
  // Where they do not divide evenly the first shard gets fewer, since its thread also merges.
  for (let index = 0; index < PARTITIONS; index++) {
    partitionAt(index).isOwn = shards - 1 - (index % shards) === settings.shardIndex;
  }
}

export function partitionAt(index: i32): Partition {
  return changetype<Partition>(partitions + index * strideOf<Partition>());
}

function hashHost(address: Address): u32 {
  const prefix = address.family === 4 ? 0 : mix(mix(mix(0, address.word0), address.word1), address.word2);
  return mix(mix(prefix, address.word3), 0);
}

/** Leaves the ports out, so that a datagram stays with its fragments, and FTP data with its control connection. */
export function partitionOf(packet: Packet): Partition {
  return partitionAt(((hashHost(packet.source) + hashHost(packet.destination)) >>> 1) & (PARTITIONS - 1));
}

/** Returns whether a new window has begun. */
export function countPacket(partition: Partition): bool {
  partition.packets++;
  if (++recentPackets < WINDOW) return false;
  for (let index = 0; index < PARTITIONS; index++) partitionAt(index).packets >>= 1;
  recentPackets >>= 1;
  return true;
}

export const EVEN_PART: f64 = 1.0 / <f64>PARTITIONS;

/** A partition's part of a limit: that of its traffic, but no less than an even part. Together, under twice the limit. */
export function allowanceOf(partition: Partition, limit: f64): f64 {
  return ceil(limit * max(EVEN_PART, <f64>partition.packets / <f64>recentPackets));
}
