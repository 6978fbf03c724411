// Finds a packet's flow. An idle flow is seldom in the cache, so its hash lies in its slot, and a search need not touch it.

import { mixAddress, mixKeyed } from "../address";
import { allocateZeros, free } from "../allocation";
import { DecodedPacket } from "../decode/packet";
import { settings } from "../scan";
import { TrackedFlow } from "../stream-records";
import { claims, crossesNetworks } from "./flow";

const FEWEST_SLOTS = 256;
const EMPTY: u32 = 0;
/**
 * Flows that differ only in their networks share a hash, so that a packet under other tags can find them. Past so many,
 * as where every VLAN of a trunk sends the same broadcast, a flow's network goes into its hash, to keep searches short.
 */
const MAX_ALIKE = 16;

/** A flow lies in the first free slot from its hash on. At most half are taken. */
@unmanaged
class Slot {
  hash: u32;
  flow: TrackedFlow;
}

let slots: usize = 0;
let mask: u32 = 0;
let size: u32 = 0;
/** Packets of one flow come in runs. */
let latest: TrackedFlow | null = null;
/** How many flows on other networks the last search came by. */
let alike = 0;

export function startTable(): void {
  resize(FEWEST_SLOTS);
}

function slotAt(index: u32): Slot {
  return changetype<Slot>(slots + (index & mask) * offsetof<Slot>());
}

/** The same in both directions. */
function hashOf(packet: DecodedPacket, network: i32): u32 {
  const seed = mixKeyed(mixKeyed(settings.seed, network), packet.protocol);
  const source = mixKeyed(mixAddress(seed, packet.source), packet.sourcePort);
  const destination = mixKeyed(mixAddress(seed, packet.destination), packet.destinationPort);
  return max(<u32>(source + destination), EMPTY + 1);
}

/** Also sets the packet's `toServer`. */
export function findFlow(packet: DecodedPacket): TrackedFlow | null {
  const network = packet.encapsulation.network;
  let flow = latest;
  if (flow && flow.network === network && claims(flow, packet)) return flow;
  alike = 0;
  const hash = hashOf(packet, 0);
  flow = searchOwnNetwork(hash, packet);
  if (!flow && network !== 0) flow = searchOwnNetwork(hashOf(packet, network), packet);
  if (!flow && alike > 0) flow = searchOtherNetworks(hash, packet);
  if (flow) latest = flow;
  return flow;
}

function searchOwnNetwork(hash: u32, packet: DecodedPacket): TrackedFlow | null {
  for (let index = hash; slotAt(index).hash !== EMPTY; index++) {
    const slot = slotAt(index);
    if (slot.hash !== hash || !claims(slot.flow, packet)) continue;
    if (slot.flow.network === packet.encapsulation.network) return slot.flow;
    alike++;
  }
  return null;
}

/** Takes the lowest id that fits, since the order of slots depends on the seed, and the result must not. */
function searchOtherNetworks(hash: u32, packet: DecodedPacket): TrackedFlow | null {
  let found: TrackedFlow | null = null;
  for (let index = hash; slotAt(index).hash !== EMPTY; index++) {
    const flow = slotAt(index).flow;
    if (slotAt(index).hash !== hash || (found && found.id < flow.id)) continue;
    if (claims(flow, packet) && crossesNetworks(flow, packet)) found = flow;
  }
  // The packet's direction is that in the last flow to claim it.
  if (found) claims(found, packet);
  return found;
}

/** For a packet that `findFlow` was the last to be asked about. */
export function addFlow(flow: TrackedFlow, first: DecodedPacket): void {
  if (++size * 2 > mask + 1) resize(2 * (mask + 1));
  flow.hash = hashOf(first, alike < MAX_ALIKE ? 0 : flow.network);
  place(flow, flow.hash);
  latest = flow;
}

export function removeFlow(flow: TrackedFlow): void {
  let hole = flow.hash;
  while (slotAt(hole).flow !== flow) hole++;
  // A later flow of the run moves up, unless that would put it before the slot where the search for it starts.
  for (let index = hole + 1; slotAt(index).hash !== EMPTY; index++) {
    const slot = slotAt(index);
    if (((index - slot.hash) & mask) < ((index - hole) & mask)) continue;
    fill(slotAt(hole), slot.flow, slot.hash);
    hole = index;
  }
  fill(slotAt(hole), changetype<TrackedFlow>(0), EMPTY);
  if (latest === flow) latest = null;
  size--;
}

function resize(count: u32): void {
  const old = slots;
  const oldEnd = old === 0 ? old : old + (mask + 1) * offsetof<Slot>();
  slots = allocateZeros(count * <i32>offsetof<Slot>());
  mask = count - 1;
  for (let at = old; at < oldEnd; at += offsetof<Slot>()) {
    const slot = changetype<Slot>(at);
    if (slot.hash !== EMPTY) place(slot.flow, slot.hash);
  }
  free(old);
}

function place(flow: TrackedFlow, hash: u32): void {
  let index = hash;
  while (slotAt(index).hash !== EMPTY) index++;
  fill(slotAt(index), flow, hash);
}

function fill(slot: Slot, flow: TrackedFlow, hash: u32): void {
  slot.hash = hash;
  slot.flow = flow;
}
