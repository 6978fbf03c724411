/** Choices that depend on a seed alone, and on no library's version, so that digests of their results can be recorded. */
export class Random {
  #state: number;

  constructor(seed: number) {
    this.#state = seed;
  }

  /** A counter, put through the last step of MurmurHash3. */
  word(): number {
    this.#state = (this.#state + 0x9e3779b9) | 0;
    let bits = Math.imul(this.#state ^ (this.#state >>> 16), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return (bits ^ (bits >>> 16)) >>> 0;
  }

  below(limit: number): number {
    return this.word() % Math.max(1, limit);
  }

  oneIn(count: number): boolean {
    return this.below(count) === 0;
  }

  pick<Item>(items: readonly Item[]): Item {
    return items[this.below(items.length)];
  }

  /** From one to `most` of them. */
  some<Item>(most: number, make: (index: number) => Item): Item[] {
    return Array.from({ length: 1 + this.below(most) }, (_, index) => make(index));
  }

  bytes(length: number): Buffer {
    const bytes = Buffer.alloc(length);
    for (let at = 0; at < length; at++) bytes[at] = this.word();
    return bytes;
  }

  /** A copy with up to `most` bytes changed, between `from` and `to`. */
  damaged(original: Uint8Array, most: number, from = 0, to = original.length): Buffer {
    const copy = Buffer.from(original);
    for (let left = this.below(most + 1); left > 0; left--) {
      const at = from + this.below(to - from);
      copy[at] = this.pick([this.word(), copy[at] ^ (1 << this.below(8)), this.below(8), 0, 255]);
    }
    return copy;
  }

  /** With some items left out, repeated or moved, each one time in `rarity`. */
  disordered<Item>(items: readonly Item[], rarity: number): Item[] {
    const result = items.flatMap((item) => (this.oneIn(3 * rarity) ? [] : this.oneIn(rarity) ? [item, item] : [item]));
    for (let at = 0; at < result.length; at++) {
      if (this.oneIn(rarity)) result.splice(at + this.below(6), 0, ...result.splice(at, 1));
    }
    return result;
  }

  /** Each list keeps its own order. */
  interleaved<Item>(lists: readonly (readonly Item[])[]): Item[] {
    const rests = lists.map((list) => list.toReversed());
    const turns = rests.flatMap((rest) => rest.map(() => ({ rest, place: this.word() })));
    return turns.sort((a, b) => a.place - b.place).map(({ rest }) => rest.pop());
  }
}
