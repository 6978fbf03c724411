/**
 * Finds a packet's flow. Flows are listed in the order of their first packets, whatever their hashes.
 * An idle flow is seldom in the cache, so hashes and times lie in arrays, where a search or a sweep need not touch it.
 */
import { randomInt } from "node:crypto";
import type { DecodedPacket } from "../decode/packet.js";
import { claims, type TrackedFlow } from "./flow.js";
import { hashFlow } from "./hash.js";
import { crossesNetworks } from "./network.js";

const FEWEST_SLOTS = 256;
const EMPTY = 0;
/**
 * Flows that differ only in their networks share a hash, so that a packet under other tags can find them. Past so many,
 * as where every VLAN of a trunk sends the same broadcast, a flow's network goes into its hash, to keep searches short.
 */
const MAX_ALIKE = 16;

export class FlowTable {
  size = 0;
  /** Random, so that traffic cannot be made to fall into one run of slots. */
  readonly #seed = randomInt(2 ** 30) | 0;
  /** A flow lies in the first free slot from its hash on. At most half are taken. */
  #slots = emptySlots(FEWEST_SLOTS);
  #hashes = new Int32Array(FEWEST_SLOTS);
  /** May hold removed flows until the next `list`. */
  #flows: TrackedFlow[] = [];
  /** For each of `flows`, a time up to which it cannot expire. */
  #safeUntil: number[] = [];
  /** Packets of one flow come in runs. */
  #latest: TrackedFlow | undefined = undefined;
  /** The flows on other networks that the last search came by. */
  readonly #alike: TrackedFlow[] = [];
  readonly #leastTimeout: number;

  /** No packet lets its flow expire in less than `leastTimeout`. */
  constructor(leastTimeout: number) {
    this.#leastTimeout = leastTimeout;
  }

  get newest(): TrackedFlow | undefined {
    return this.#flows.at(-1);
  }

  /** Also sets the packet's `toServer`. */
  find(packet: DecodedPacket): TrackedFlow | undefined {
    const latest = this.#latest;
    if (latest !== undefined && latest.network === packet.encapsulation.network && claims(latest, packet))
      return latest;
    if (this.#alike.length > 0) this.#alike.length = 0;
    const flow = this.#search(this.#hashOf(packet, 0), packet) ?? this.#searchOtherNetworks(packet);
    if (flow) this.#latest = flow;
    return flow;
  }

  /** Returns the flow on the packet's own network. Those that differ only in their networks are added to `alike`. */
  #search(hash: number, packet: DecodedPacket): TrackedFlow | undefined {
    const hashes = this.#hashes;
    const mask = hashes.length - 1;
    for (let slot = hash & mask; hashes[slot] !== EMPTY; slot = (slot + 1) & mask) {
      if (hashes[slot] !== hash) continue;
      const flow = this.#slots[slot] as TrackedFlow;
      if (!claims(flow, packet)) continue;
      if (flow.network === packet.encapsulation.network) return flow;
      this.#alike.push(flow);
    }
    return undefined;
  }

  #searchOtherNetworks(packet: DecodedPacket): TrackedFlow | undefined {
    const { network } = packet.encapsulation;
    const own = network === 0 ? undefined : this.#search(this.#hashOf(packet, network), packet);
    if (own || this.#alike.length === 0) return own;
    // The order of slots depends on the seed, and the result must not.
    return this.#alike
      .sort((a, b) => a.id - b.id)
      .find((flow) => claims(flow, packet) && crossesNetworks(flow, packet));
  }

  /** For a packet that `find` was the last to be asked about. */
  add(flow: TrackedFlow, first: DecodedPacket, now: number): void {
    if (2 * ++this.size > this.#hashes.length) this.#resize(2 * this.#hashes.length);
    if (this.#flows.length >= 2 * this.#hashes.length) this.list();
    flow.hash = this.#hashOf(first, this.#alike.length < MAX_ALIKE ? 0 : flow.network);
    this.#place(flow, flow.hash);
    this.#flows.push(flow);
    this.#safeUntil.push(now + this.#leastTimeout);
    this.#latest = flow;
  }

  remove(flow: TrackedFlow): void {
    const slots = this.#slots;
    const hashes = this.#hashes;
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
    if (this.#latest === flow) this.#latest = undefined;
    flow.removed = true;
    this.size--;
  }

  /** Flows may be removed while the result is walked. */
  list(): readonly TrackedFlow[] {
    const flows = this.#flows;
    if (flows.length > this.size) {
      this.#safeUntil = this.#safeUntil.filter((_, at) => !flows[at].removed);
      this.#flows = flows.filter(({ removed }) => !removed);
    }
    return this.#flows;
  }

  /** `end` must remove the flow, which has outlived its time. The same walk tidies the list. */
  expire(now: number, end: (flow: TrackedFlow) => void): void {
    const flows = this.#flows;
    const safeUntil = this.#safeUntil;
    let kept = 0;
    for (let at = 0; at < flows.length; at++) {
      const flow = flows[at];
      if (now > safeUntil[at]) {
        if (!flow.removed && now > flow.expiresAt) end(flow);
        if (flow.removed) continue;
        safeUntil[at] = Math.min(flow.expiresAt, now + this.#leastTimeout);
      }
      flows[kept] = flow;
      safeUntil[kept++] = safeUntil[at];
    }
    flows.length = safeUntil.length = kept;
  }

  #hashOf(packet: DecodedPacket, network: number): number {
    return hashFlow(this.#seed ^ network, packet) || 1;
  }

  #resize(count: number): void {
    const slots = this.#slots;
    const hashes = this.#hashes;
    [this.#slots, this.#hashes] = [emptySlots(count), new Int32Array(count)];
    for (let slot = 0; slot < hashes.length; slot++) if (hashes[slot] !== EMPTY) this.#place(slots[slot], hashes[slot]);
  }

  #place(flow: TrackedFlow | undefined, hash: number): void {
    const hashes = this.#hashes;
    const mask = hashes.length - 1;
    let slot = hash & mask;
    while (hashes[slot] !== EMPTY) slot = (slot + 1) & mask;
    this.#slots[slot] = flow;
    hashes[slot] = hash;
  }
}

const emptySlots = (count: number): (TrackedFlow | undefined)[] => new Array(count).fill(undefined);
