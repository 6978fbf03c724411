/**
 * Puts fragmented IP datagrams together. Where fragments overlap, the one with the lower offset wins, and of two
 * at one offset the later: the "linux" policy that Snort applies by default.
 */
import type { Address } from "../address.js";
import { IpFlag } from "../events.js";
import type { Limits } from "../limits.js";
import { Loss, type Losses } from "../losses.js";
import type { DecodedPacket } from "./packet.js";

const MAX_DATAGRAM = 65535;
const MAX_FRAGMENTS = 8192;
/** What the objects around a fragment's bytes take, roughly. */
const FRAGMENT_OVERHEAD = 256;

class Datagram {
  /** In the order in which they prevail. */
  readonly fragments: { offset: number; bytes: Uint8Array }[] = [];
  /** Known once the last fragment is in. */
  length = Number.POSITIVE_INFINITY;
  /** The bytes from the start that have no hole. */
  covered = 0;
  cost = 0;
  /** That of the first fragment: IPv6 lets the others say anything. */
  protocol = 0;

  constructor(public lastSeen: number) {}

  add(offset: number, bytes: Uint8Array): void {
    const { fragments } = this;
    let index = fragments.findLastIndex((other) => other.offset < offset) + 1;
    fragments.splice(index, 0, { offset, bytes });
    for (; index < fragments.length && fragments[index].offset <= this.covered; index++) {
      this.covered = Math.max(this.covered, fragments[index].offset + fragments[index].bytes.length);
    }
    this.cost += bytes.length + FRAGMENT_OVERHEAD;
  }

  join(): Uint8Array {
    const whole = new Uint8Array(this.covered);
    for (const { offset, bytes } of this.fragments.toReversed()) if (offset < whole.length) whole.set(bytes, offset);
    return whole;
  }
}

const keyOf = ({ word0, word1, word2, word3 }: Address): string => `${word0} ${word1} ${word2} ${word3}`;

export class Defragmenter {
  /** Oldest first. */
  private readonly datagrams = new Map<string, Datagram>();
  private cost = 0;

  constructor(
    private readonly limits: Limits,
    private readonly losses: Losses,
  ) {}

  /** If the fragment completes its datagram, turns the packet into that datagram and returns true. */
  add(packet: DecodedPacket, now: number): boolean {
    const { source, destination, ipPayload, fragmentOffset } = packet;
    const protocol = source.family === 4 ? packet.protocol : "";
    const key = `${packet.encapsulation.network} ${keyOf(source)} ${keyOf(destination)} ${packet.ipId} ${protocol}`;
    const datagram = this.datagrams.get(key) ?? new Datagram(now);
    const end = fragmentOffset + ipPayload.length;
    if (end > MAX_DATAGRAM || datagram.fragments.length === MAX_FRAGMENTS) {
      this.losses.add(Loss.badFragment);
      return false;
    }
    this.datagrams.set(key, datagram);
    this.cost -= datagram.cost;
    datagram.add(fragmentOffset, ipPayload.view().slice());
    this.cost += datagram.cost;
    datagram.lastSeen = now;
    if (fragmentOffset === 0) datagram.protocol = packet.protocol;
    if ((packet.ipFlags & IpFlag.moreFragments) === 0) datagram.length = end;

    if (datagram.covered < datagram.length) {
      if (this.cost > this.limits.fragmentBytes) this.evict();
      return false;
    }
    this.remove(key, datagram);
    ipPayload.set(datagram.join(), 0, datagram.covered);
    packet.protocol = datagram.protocol;
    packet.ipFlags &= ~IpFlag.moreFragments;
    packet.fragmentOffset = 0;
    packet.isFragment = false;
    packet.defragmented = true;
    return true;
  }

  expire(now: number): void {
    for (const [key, datagram] of this.datagrams) {
      if (now - datagram.lastSeen <= this.limits.fragmentTimeout) continue;
      this.remove(key, datagram);
      this.losses.add(Loss.incompleteDatagram);
    }
  }

  private evict(): void {
    for (const [key, datagram] of this.datagrams) {
      if (this.cost <= this.limits.fragmentBytes * 0.75) return;
      this.remove(key, datagram);
      this.losses.add(Loss.evictedDatagram);
    }
  }

  private remove(key: string, datagram: Datagram): void {
    this.datagrams.delete(key);
    this.cost -= datagram.cost;
  }
}
