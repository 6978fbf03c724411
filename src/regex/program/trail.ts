// The backtracking stack. Each entry is four words: its kind and address, a position, a bound and a memo slot.

export enum Entry {
  /** Go on at the address. */
  Choice,
  /** Take another round of the lazy loop that the step at the address belongs to. */
  Round,
  /** The greedy run at the address gives back a unit, down to the bound. */
  Shorter,
  /** The lazy run at the address takes another byte, up to the bound. */
  Longer,
  /** The register at the address held the position. */
  Restore,
  /** Popped once all that follows from this row of the memo has failed. */
  Visit,
  /** Popped once the long run at the address has failed at each position from the bound on. */
  Exhausted,
  /** As `Shorter`, for a long run. */
  ShorterByMemo,
}

export const ENTRY_WORDS = 4;
export const KIND_BITS = 3;
export const KIND_MASK = (1 << KIND_BITS) - 1;
const RESTING_WORDS = 1 << 12;
/** 1 GiB. */
export const MAX_WORDS = 1 << 28;

export class OutOfBudget extends Error {}

export class Trail {
  words = new Int32Array(RESTING_WORDS);
  top = 0;

  push(kind: Entry, address: number, at: number, bound = 0, slot = -1): void {
    if (this.top === this.words.length) this.grow();
    const { words, top } = this;
    words[top] = (address << KIND_BITS) | kind;
    words[top + 1] = at;
    words[top + 2] = bound;
    words[top + 3] = slot;
    this.top = top + ENTRY_WORDS;
  }

  private grow(): void {
    if (this.words.length === MAX_WORDS) throw new OutOfBudget();
    const larger = new Int32Array(this.words.length * 2);
    larger.set(this.words);
    this.words = larger;
  }

  /** Empties the stack, and lets go of the memory that a deep search took. */
  clear(): void {
    this.top = 0;
    if (this.words.length > RESTING_WORDS * 64) this.words = new Int32Array(RESTING_WORDS);
  }
}
