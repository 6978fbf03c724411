// Finds one literal in a window, by Horspool's method. The prefilter has already done the bulk of the searching.

const IDENTITY = Uint8Array.from({ length: 256 }, (_, byte) => byte);
const LOWER_CASE = IDENTITY.map((byte) => (byte >= 0x41 && byte <= 0x5a ? byte | 0x20 : byte));

export class Needle {
  readonly #fold: Uint8Array;
  readonly #bytes: Uint8Array;
  /** How far the window may move, by its last byte once folded. */
  readonly #shifts = new Uint8Array(256);

  constructor(bytes: Uint8Array, caseless: boolean) {
    const fold = caseless ? LOWER_CASE : IDENTITY;
    this.#fold = fold;
    this.#bytes = bytes.map((byte) => fold[byte]);
    const last = bytes.length - 1;
    this.#shifts.fill(Math.min(bytes.length, 255));
    for (let at = 0; at < last; at++) this.#shifts[this.#bytes[at]] = Math.min(last - at, 255);
  }

  /** The start of the first occurrence that lies wholly in `data[from..end)`, or -1. */
  find(data: Uint8Array, from: number, end: number): number {
    const bytes = this.#bytes;
    const fold = this.#fold;
    const shifts = this.#shifts;
    const last = bytes.length - 1;
    const lastByte = bytes[last];
    for (let start = from; start + last < end; ) {
      const byte = fold[data[start + last]];
      if (byte === lastByte) {
        let at = 0;
        while (at < last && fold[data[start + at]] === bytes[at]) at++;
        if (at === last) return start;
      }
      start += shifts[byte];
    }
    return -1;
  }
}
