// The fragments of one IP datagram. Where they overlap, the one with the lower offset wins, and of two at one offset
// the later: the "linux" policy that Snort applies by default.

import { allocateBytes, copyOf, free } from "../allocation";
import { List } from "../list";
import { Address } from "../records";

/** What a fragment counts for against the limit, besides its bytes. */
const FRAGMENT_OVERHEAD = 256;

@unmanaged
export class Fragment {
  offset: i32;
  length: i32;
  bytes: usize;
}

@unmanaged
export class Datagram {
  lastSeen: f64;
  /** What its fragments have in common. IPv6 leaves the protocol out, as -1. */
  source: Address;
  destination: Address;
  network: i32;
  id: u32;
  keyProtocol: i32;
  /** For the table of datagrams: their hash, the next in its bucket, and its neighbours by age. */
  hash: u32;
  nextInBucket: Datagram | null;
  older: Datagram | null;
  newer: Datagram | null;

  /** In the order in which they prevail. */
  fragments: List<Fragment>;
  /** Known once the last fragment is in, and the largest integer until then. */
  length: i32;
  /** The bytes from the start that have no hole. */
  covered: i32;
  cost: i32;
  /** That of the first fragment: IPv6 lets the others say anything. */
  protocol: u8;

  add(offset: i32, bytes: usize, length: i32): void {
    const copy = copyOf(bytes, length);
    const fragment = this.fragments.insert(this.countBefore(offset));
    fragment.offset = offset;
    fragment.length = length;
    fragment.bytes = copy;
    this.cost += length + FRAGMENT_OVERHEAD;
    if (offset <= this.covered && offset + length > this.covered) this.cover(offset + length);
  }

  /** A new block of `covered` bytes. */
  join(): usize {
    const whole = allocateBytes(this.covered);
    for (let index = this.countBefore(this.covered) - 1; index >= 0; index--) {
      const fragment = this.fragments.at(index);
      memory.copy(whole + fragment.offset, fragment.bytes, fragment.length);
    }
    return whole;
  }

  dispose(): void {
    for (let index = 0; index < this.fragments.length; index++) free(this.fragments.at(index).bytes);
    this.fragments.dispose();
    free(changetype<usize>(this));
  }

  /** Every fragment that starts by `covered` also ends by it, so only those beyond need a look. */
  private cover(end: i32): void {
    let index = this.countBefore(this.covered + 1);
    this.covered = end;
    for (; index < this.fragments.length && this.fragments.at(index).offset <= this.covered; index++) {
      const fragment = this.fragments.at(index);
      this.covered = max(this.covered, fragment.offset + fragment.length);
    }
  }

  /** How many fragments start before an offset. */
  private countBefore(offset: i32): i32 {
    let low = 0;
    for (let high = this.fragments.length; low < high; ) {
      const middle = (low + high) >> 1;
      if (this.fragments.at(middle).offset < offset) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
