// The memo of a run with a large count, such as `a{1,60000}`. What follows such a run is remembered position by
// position like any other step, but from each start the run itself would still be read and given back in full.
// So two intervals are kept: bytes that are known to be members, and positions after which the rest has failed.

/** A shorter count costs little more than the bookkeeping. */
export const LONG_COUNT = 32;

export class LongRun {
  #membersFrom = 0;
  #membersTo = 0;
  #slot = -1;
  #failedFrom = 0;
  #failedTo = -1;

  constructor(readonly members: Uint8Array) {}

  /** Where the members from `from` on end, up to `limit`. */
  reach({ data, end }: { data: Uint8Array; end: number }, from: number, limit: number): number {
    const to = Math.min(limit, end);
    let at = from;
    while (at < to && this.members[data[at]] === 1) {
      at = at >= this.#membersFrom && at < this.#membersTo ? this.#membersTo : at + 1;
    }
    const touches = from <= this.#membersTo && at >= this.#membersFrom;
    this.#membersFrom = touches ? Math.min(from, this.#membersFrom) : from;
    this.#membersTo = touches ? Math.max(at, this.#membersTo) : at;
    return Math.min(at, to);
  }

  /** What follows the run has failed at each position from `from` to `to`, with the counters that `slot` stands for. */
  noteFailure(slot: number, from: number, to: number): void {
    const touches = slot === this.#slot && from <= this.#failedTo + 1 && to >= this.#failedFrom - 1;
    this.#slot = slot;
    this.#failedFrom = touches ? Math.min(from, this.#failedFrom) : from;
    this.#failedTo = touches ? Math.max(to, this.#failedTo) : to;
  }

  #hasFailed(slot: number, at: number): boolean {
    return slot === this.#slot && at >= this.#failedFrom && at <= this.#failedTo;
  }

  /** The last position up to `at` that is not known to fail. */
  untriedBelow(slot: number, at: number): number {
    return this.#hasFailed(slot, at) ? this.#failedFrom - 1 : at;
  }

  /** The last of the positions from `at` on that are known to fail, or `at`. */
  failedUpTo(slot: number, at: number): number {
    return this.#hasFailed(slot, at) ? this.#failedTo : at;
  }
}
