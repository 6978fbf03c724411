/**
 * Pairs of hosts fall into a fixed number of partitions, and no flow affects one of another partition. So a capture
 * gives the same events however its partitions are dealt out to shards. That includes evictions: each partition has
 * its own part of the limits on memory.
 */
import type { Traffic } from "../events.js";
import { hashHosts } from "./hash.js";

export const PARTITIONS = 16;

export const partitionOf = (packet: Traffic): number => hashHosts(packet) & (PARTITIONS - 1);

/** One of `count` shards, which is at most `PARTITIONS`. */
export interface Share {
  index: number;
  count: number;
}

export const WHOLE: Share = { index: 0, count: 1 };

/** Where they do not divide evenly the first shard gets fewer, since its thread also reads and merges. */
export const shardOf = (partition: number, count: number): number => count - 1 - (partition % count);

/** The counts are halved when they add up to this, so that they follow the traffic. */
const WINDOW = 1 << 18;

/** How the recent packets divide among the partitions. Every shard counts all packets, so all shards agree. */
export class Demand {
  private readonly packets = new Int32Array(PARTITIONS);
  private total = 0;

  /** Returns whether a new window has begun. */
  count(partition: number): boolean {
    this.packets[partition]++;
    if (++this.total < WINDOW) return false;
    for (let index = 0; index < PARTITIONS; index++) this.packets[index] >>= 1;
    this.total >>= 1;
    return true;
  }

  /** A partition's part of a limit: that of its traffic, but no less than an even part. Together, under twice the limit. */
  allowance(partition: number, limit: number): number {
    return Math.ceil(limit * Math.max(1 / PARTITIONS, this.packets[partition] / this.total));
  }
}
