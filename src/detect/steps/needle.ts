// Finds one literal in a window. The prefilter has already done the bulk of the searching.

const IDENTITY = Uint8Array.from({ length: 256 }, (_, byte) => byte);
const LOWER_CASE = IDENTITY.map((byte) => (byte >= 0x41 && byte <= 0x5a ? byte | 0x20 : byte));

/** Each skip waits for two loads, which only a literal and a window of these lengths repay. */
const WORTH_SKIPPING = { literal: 5, window: 64 };

/** The same in either case. */
const hashPair = (first: number, second: number): number => ((first & 31) << 3) ^ (second & 31);

export class Needle {
  readonly #fold: Uint8Array;
  readonly #bytes: Uint8Array;
  /** How far the window may move, by its last two bytes. */
  #skips: Uint8Array | undefined = undefined;

  constructor(bytes: Uint8Array, caseless: boolean) {
    const fold = caseless ? LOWER_CASE : IDENTITY;
    this.#fold = fold;
    this.#bytes = bytes.map((byte) => fold[byte]);
  }

  /** The start of the first occurrence that lies wholly in `data[from..end)`, or -1. */
  find(data: Uint8Array, from: number, end: number): number {
    const { length } = this.#bytes;
    if (length >= WORTH_SKIPPING.literal && end - from >= WORTH_SKIPPING.window) return this.#skipTo(data, from, end);
    const first = this.#bytes[0] | 0x20;
    for (let start = from; start + length <= end; start++) {
      if ((data[start] | 0x20) === first && this.#isAt(data, start)) return start;
    }
    return -1;
  }

  /** Horspool's method on pairs of bytes, which text made of other literals does not slow as it does single bytes. */
  #skipTo(data: Uint8Array, from: number, end: number): number {
    const skips = this.#skips ?? this.#makeSkips();
    const last = this.#bytes.length - 1;
    for (let at = from + last; at < end; ) {
      const skip = skips[hashPair(data[at - 1], data[at])];
      if (skip > 0) at += skip;
      else if (this.#isAt(data, at - last)) return at - last;
      else at++;
    }
    return -1;
  }

  #isAt(data: Uint8Array, start: number): boolean {
    const bytes = this.#bytes;
    const fold = this.#fold;
    for (let at = bytes.length - 1; at >= 0; at--) if (fold[data[start + at]] !== bytes[at]) return false;
    return true;
  }

  #makeSkips(): Uint8Array {
    const bytes = this.#bytes;
    const last = bytes.length - 1;
    this.#skips = new Uint8Array(256).fill(Math.min(last, 255));
    for (let at = 1; at <= last; at++) this.#skips[hashPair(bytes[at - 1], bytes[at])] = Math.min(last - at, 255);
    return this.#skips;
  }
}
