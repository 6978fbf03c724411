/**
 * Finds a packet's flow. Flows are listed in the order of their first packets, whatever their hashes.
 * An idle flow is seldom in the cache, so hashes and times lie in arrays, where a search or a sweep need not touch it.
 */
import { randomInt } from "node:crypto";
import type { DecodedPacket } from "../decode/packet.js";
import { claims, type TrackedFlow } from "./flow.js";
import { hashFlow } from "./hash.js";

const FEWEST_SLOTS = 256;
const EMPTY = 0;

export class FlowTable {
  size = 0;
  /** Random, so that traffic cannot be made to fall into one run of slots. */
  private readonly seed = randomInt(2 ** 30) | 0;
  /** A flow lies in the first free slot from its hash on. At most half are taken. */
  private slots = emptySlots(FEWEST_SLOTS);
  private hashes = new Int32Array(FEWEST_SLOTS);
  /** May hold removed flows until the next `list`. */
  private flows: TrackedFlow[] = [];
  /** For each of `flows`, a time up to which it cannot expire. */
  private safeUntil: number[] = [];
  /** Packets of one flow come in runs. */
  private latest: TrackedFlow | undefined = undefined;

  /** No packet lets its flow expire in less than `leastTimeout`. */
  constructor(private readonly leastTimeout: number) {}

  get newest(): TrackedFlow | undefined {
    return this.flows.at(-1);
  }

  /** Also sets the packet's `toServer`. */
  find(packet: DecodedPacket): TrackedFlow | undefined {
    const { latest, hashes } = this;
    if (latest !== undefined && claims(latest, packet)) return latest;
    const hash = this.hashOf(packet);
    const mask = hashes.length - 1;
    for (let slot = hash & mask; hashes[slot] !== EMPTY; slot = (slot + 1) & mask) {
      if (hashes[slot] !== hash || !claims(this.slots[slot] as TrackedFlow, packet)) continue;
      this.latest = this.slots[slot];
      return this.latest;
    }
    return undefined;
  }

  add(flow: TrackedFlow, first: DecodedPacket, now: number): void {
    if (2 * ++this.size > this.hashes.length) this.resize(2 * this.hashes.length);
    if (this.flows.length >= 2 * this.hashes.length) this.list();
    flow.hash = this.hashOf(first);
    this.place(flow, flow.hash);
    this.flows.push(flow);
    this.safeUntil.push(now + this.leastTimeout);
    this.latest = flow;
  }

  remove(flow: TrackedFlow): void {
    const { slots, hashes } = this;
    const mask = hashes.length - 1;
    let hole = flow.hash & mask;
    while (slots[hole] !== flow) hole = (hole + 1) & mask;
    // A later flow of the run moves up, unless that would put it before the slot where the search for it starts.
    for (let slot = (hole + 1) & mask; hashes[slot] !== EMPTY; slot = (slot + 1) & mask) {
      if (((slot - hashes[slot]) & mask) < ((slot - hole) & mask)) continue;
      slots[hole] = slots[slot];
      hashes[hole] = hashes[slot];
      hole = slot;
    }
    slots[hole] = undefined;
    hashes[hole] = EMPTY;
    if (this.latest === flow) this.latest = undefined;
    flow.removed = true;
    this.size--;
  }

  /** Flows may be removed while the result is walked. */
  list(): readonly TrackedFlow[] {
    const { flows } = this;
    if (flows.length > this.size) {
      this.safeUntil = this.safeUntil.filter((_, at) => !flows[at].removed);
      this.flows = flows.filter(({ removed }) => !removed);
    }
    return this.flows;
  }

  /** `end` must remove the flow, which has outlived its time. The same walk tidies the list. */
  expire(now: number, end: (flow: TrackedFlow) => void): void {
    const { flows, safeUntil } = this;
    let kept = 0;
    for (let at = 0; at < flows.length; at++) {
      const flow = flows[at];
      if (now > safeUntil[at]) {
        if (!flow.removed && now > flow.expiresAt) end(flow);
        if (flow.removed) continue;
        safeUntil[at] = Math.min(flow.expiresAt, now + this.leastTimeout);
      }
      flows[kept] = flow;
      safeUntil[kept++] = safeUntil[at];
    }
    flows.length = safeUntil.length = kept;
  }

  private hashOf(packet: DecodedPacket): number {
    return hashFlow(this.seed, packet) || 1;
  }

  private resize(count: number): void {
    const { slots, hashes } = this;
    [this.slots, this.hashes] = [emptySlots(count), new Int32Array(count)];
    for (let slot = 0; slot < hashes.length; slot++) if (hashes[slot] !== EMPTY) this.place(slots[slot], hashes[slot]);
  }

  private place(flow: TrackedFlow | undefined, hash: number): void {
    const { hashes } = this;
    const mask = hashes.length - 1;
    let slot = hash & mask;
    while (hashes[slot] !== EMPTY) slot = (slot + 1) & mask;
    this.slots[slot] = flow;
    hashes[slot] = hash;
  }
}

const emptySlots = (count: number): (TrackedFlow | undefined)[] => new Array(count).fill(undefined);
