// Keeps each partition within its part of the limits, by ending the flows that have been idle longest.

import { create } from "../allocation";
import { List } from "../list";
import { countLoss, progress, settings } from "../scan";
import { LossKind, PARTITIONS, Partition } from "../scan-records";
import { TrackedFlow } from "../stream-records";
import { endFlow } from "./ending";
import { allowanceOf, EVEN_PART, partitionAt } from "./partitions";
import { roster } from "./roster";

/** Eviction makes this much room at once, so that its walk over all flows is paid for seldom. */
const KEPT_BY_EVICTION = 7.0 / 8.0;

export function mayBeOverAllowance(partition: Partition): bool {
  return <f64>partition.flows > settings.flows * EVEN_PART || partition.bytesInUse > settings.streamBytes * EVEN_PART;
}

/** A partition that has gone quiet must give up the room that its traffic once earned it. */
export function enforceAllowances(): void {
  for (let index = 0; index < PARTITIONS; index++) {
    progress.step++;
    if (partitionAt(index).isOwn) enforceAllowance(partitionAt(index));
  }
}

export function enforceAllowance(partition: Partition): void {
  const flows = allowanceOf(partition, settings.flows);
  if (<f64>partition.flows > flows) {
    const idle = idleFlowsOf(partition, false);
    while (idle.length > 0 && <f64>partition.flows > ceil(flows * KEPT_BY_EVICTION)) {
      countLoss(LossKind.evictedFlow);
      endFlow(takeIdlest(idle));
    }
    idle.dispose();
  }
  const bytes = allowanceOf(partition, settings.streamBytes);
  if (partition.bytesInUse > bytes) {
    const idle = idleFlowsOf(partition, true);
    while (idle.length > 0 && partition.bytesInUse > bytes * KEPT_BY_EVICTION) {
      countLoss(LossKind.evictedStream);
      endFlow(takeIdlest(idle));
    }
    idle.dispose();
  }
}

@unmanaged
class IdleFlow {
  lastPacket: f64;
  /** The layers of a tunnel share a packet. */
  rank: i32;
  flow: TrackedFlow;
}

/** A binary heap, with the idlest first. */
function idleFlowsOf(partition: Partition, onlyConnections: bool): List<IdleFlow> {
  const heap = create<List<IdleFlow>>();
  for (let rank = 0; rank < roster.length; rank++) {
    if (roster.at(rank).partition !== partition) continue;
    const flow = changetype<TrackedFlow>(roster.at(rank).flow);
    if (!onlyConnections || flow.connection) fill(heap.push(), flow.lastPacket, rank, flow);
  }
  for (let index = (heap.length >> 1) - 1; index >= 0; index--) sink(heap, index, heap.at(index));
  return heap;
}

function takeIdlest(heap: List<IdleFlow>): TrackedFlow {
  const idlest = heap.at(0).flow;
  sink(heap, 0, heap.at(--heap.length));
  return idlest;
}

/** Puts an entry at `start`, or as far below it as it belongs. */
function sink(heap: List<IdleFlow>, start: i32, entry: IdleFlow): void {
  const lastPacket = entry.lastPacket;
  const rank = entry.rank;
  const flow = entry.flow;
  let hole = start;
  for (let child = 2 * hole + 1; child < heap.length; child = 2 * hole + 1) {
    const left = heap.at(child);
    if (child + 1 < heap.length && isIdler(heap.at(child + 1), left.lastPacket, left.rank)) child++;
    const idler = heap.at(child);
    if (!isIdler(idler, lastPacket, rank)) break;
    fill(heap.at(hole), idler.lastPacket, idler.rank, idler.flow);
    hole = child;
  }
  fill(heap.at(hole), lastPacket, rank, flow);
}

function isIdler(entry: IdleFlow, lastPacket: f64, rank: i32): bool {
  return entry.lastPacket < lastPacket || (entry.lastPacket === lastPacket && entry.rank < rank);
}

function fill(entry: IdleFlow, lastPacket: f64, rank: i32, flow: TrackedFlow): void {
  entry.lastPacket = lastPacket;
  entry.rank = rank;
  entry.flow = flow;
}
