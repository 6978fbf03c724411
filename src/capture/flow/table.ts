/** Finds a packet's flow. Flows are listed in the order of their first packets, whatever their hashes. */
import { randomInt } from "node:crypto";
import type { DecodedPacket } from "../decode/packet.js";
import type { TrackedFlow } from "./flow.js";
import { hashFlow } from "./hash.js";

export class FlowTable {
  size = 0;
  /** Random, so that traffic cannot be made to fall into one bucket. */
  private readonly seed = randomInt(2 ** 30) | 0;
  private buckets = emptyBuckets(256);
  /** May hold removed flows until the next `list`. */
  private flows: TrackedFlow[] = [];
  /** Packets of one flow come in runs. */
  private latest: TrackedFlow | undefined = undefined;

  /** Also sets the packet's `toServer`. */
  find(packet: DecodedPacket): TrackedFlow | undefined {
    const { latest } = this;
    if (latest !== undefined && !latest.removed && claims(latest, packet)) return latest;
    const hash = hashFlow(this.seed, packet);
    let flow = this.buckets[this.bucketOf(hash)];
    while (flow !== undefined && !(flow.hash === hash && claims(flow, packet))) flow = flow.nextInBucket;
    this.latest = flow;
    return flow;
  }

  add(flow: TrackedFlow, first: DecodedPacket): void {
    if (this.flows.length >= this.buckets.length) this.rebuild();
    flow.hash = hashFlow(this.seed, first);
    this.link(flow);
    this.flows.push(flow);
    this.size++;
  }

  remove(flow: TrackedFlow): void {
    const bucket = this.bucketOf(flow.hash);
    let before = this.buckets[bucket];
    while (before && before.nextInBucket !== flow) before = before.nextInBucket;
    if (before) before.nextInBucket = flow.nextInBucket;
    else this.buckets[bucket] = flow.nextInBucket;
    flow.nextInBucket = undefined;
    flow.removed = true;
    this.size--;
  }

  /** Flows may be removed while the result is walked. */
  list(): readonly TrackedFlow[] {
    if (this.flows.length > this.size) this.flows = this.flows.filter((flow) => !flow.removed);
    return this.flows;
  }

  /** `end` must remove the flow, which has outlived its time. The same walk tidies the list. */
  expire(now: number, end: (flow: TrackedFlow) => void): void {
    const { flows } = this;
    let kept = 0;
    for (let at = 0; at < flows.length; at++) {
      const flow = flows[at];
      if (flow.removed) continue;
      if (now > flow.expiresAt) end(flow);
      else flows[kept++] = flow;
    }
    flows.length = kept;
  }

  private rebuild(): void {
    this.buckets = emptyBuckets(Math.max(256, 4 << (31 - Math.clz32(this.size | 1))));
    for (const flow of this.list()) this.link(flow);
  }

  private link(flow: TrackedFlow): void {
    const bucket = this.bucketOf(flow.hash);
    flow.nextInBucket = this.buckets[bucket];
    this.buckets[bucket] = flow;
  }

  private bucketOf(hash: number): number {
    return hash & (this.buckets.length - 1);
  }
}

function claims(flow: TrackedFlow, packet: DecodedPacket): boolean {
  if (flow.protocol !== packet.protocol) return false;
  const toServer = flow.goesToServer(packet);
  if (!toServer && !flow.goesToClient(packet)) return false;
  packet.toServer = toServer;
  return true;
}

const emptyBuckets = (count: number): (TrackedFlow | undefined)[] => new Array(count).fill(undefined);
