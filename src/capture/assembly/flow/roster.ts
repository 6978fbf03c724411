// Lists the flows in the order of their first packets, whatever their hashes. An idle flow is seldom in the cache, so
// its entry has what most walks need to pass it by.

import { create } from "../allocation";
import { List } from "../list";
import { settings } from "../scan";
import { Partition } from "../scan-records";
import { TrackedFlow } from "../stream-records";
import { now } from "./clock";

@unmanaged
export class Entry {
  /** A time up to which the flow cannot expire. */
  safeUntil: f64;
  /** Both are null once the flow has ended. */
  flow: TrackedFlow | null;
  partition: Partition | null;
}

/** Flows may end while it is walked, but none may start. */
export let roster = changetype<List<Entry>>(0);
/** No packet lets its flow expire sooner. */
export let leastTimeout: f64 = 0;
let ended = 0;

export function startRoster(): void {
  roster = create<List<Entry>>();
  leastTimeout = min(settings.tcpTimeout, min(settings.datagramTimeout, settings.answeredTimeout));
}

export function enrol(flow: TrackedFlow): void {
  tidyRoster();
  flow.rank = roster.length;
  fill(roster.push(), flow, flow.partition, now + leastTimeout);
}

export function strikeOff(flow: TrackedFlow): void {
  fill(roster.at(flow.rank), null, null, Infinity);
  ended++;
}

/** Drops the entries of ended flows, once they are the greater part. */
export function tidyRoster(): void {
  if (2 * ended <= roster.length) return;
  let kept = 0;
  for (let rank = 0; rank < roster.length; rank++) {
    const entry = roster.at(rank);
    const flow = entry.flow;
    if (!flow) continue;
    flow.rank = kept++;
    fill(roster.at(flow.rank), flow, entry.partition, entry.safeUntil);
  }
  roster.length = kept;
  ended = 0;
}

function fill(entry: Entry, flow: TrackedFlow | null, partition: Partition | null, safeUntil: f64): void {
  entry.flow = flow;
  entry.partition = partition;
  entry.safeUntil = safeUntil;
}
