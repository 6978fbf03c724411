// Finds one literal in a window: a short window in place, and a long one in the kernels.

import { oddsOfByte } from "../automata/rarity.js";
import * as layout from "../kernels/layout.js";
import type { Image, Machine } from "../kernels/machine.js";
import { ImageWriter } from "../tables/writer.js";

export const IDENTITY = Uint8Array.from({ length: 256 }, (_, byte) => byte);
export const LOWER_CASE = IDENTITY.map((byte) => (byte >= 0x41 && byte <= 0x5a ? byte | 0x20 : byte));

/** With fewer starts to try, a loop is done before the kernels have their copy. */
const WORTH_KERNELS = 48;
/** The starts that the first copy covers. Later ones grow, so a search costs as much as the distance to its find. */
const FIRST_STRETCH = 2048;
const LONGEST_STRETCH = layout.MAX_CHUNK / 2;

export class Needle {
  readonly length: number;
  readonly #fold: Uint8Array;
  readonly #bytes: Uint8Array;
  readonly #machine: Machine;
  /** In the machine, from the first long window on. */
  #address = 0;

  constructor(bytes: Uint8Array, caseless: boolean, machine: Machine) {
    const fold = caseless ? LOWER_CASE : IDENTITY;
    this.#fold = fold;
    this.#bytes = bytes.map((byte) => fold[byte]);
    this.length = bytes.length | 0;
    this.#machine = machine;
  }

  /** The start of the first occurrence that lies wholly in `data[from..end)`, or -1. */
  find(data: Uint8Array, from: number, end: number): number {
    const length = this.length;
    if (end - from - length >= WORTH_KERNELS && length <= LONGEST_STRETCH) return this.#findFar(data, from, end);
    const first = this.#bytes[0] | 0x20;
    for (let start = from; start + length <= end; start++) {
      if ((data[start] | 0x20) === first && this.#isAt(data, start)) return start;
    }
    return -1;
  }

  #findFar(data: Uint8Array, from: number, end: number): number {
    const machine = this.#machine;
    const length = this.length;
    this.#address ||= machine.install(imageOf(this.#bytes, this.#fold === LOWER_CASE));
    for (let start = from, stretch = FIRST_STRETCH; start + length <= end; ) {
      const stop = Math.min(start + stretch + length - 1, end);
      machine.load(data, start, stop);
      const found = machine.kernels.find(this.#address, stop - start);
      if (found >= 0) return start + found;
      start += stretch;
      stretch = Math.min(4 * stretch, LONGEST_STRETCH);
    }
    return -1;
  }

  #isAt(data: Uint8Array, start: number): boolean {
    const bytes = this.#bytes;
    const fold = this.#fold;
    for (let at = bytes.length - 1; at >= 0; at--) if (fold[data[start + at]] !== bytes[at]) return false;
    return true;
  }
}

function imageOf(literal: Uint8Array, caseless: boolean): Image {
  const byRarity = [...literal.keys()].sort((a, b) => oddsOfByte(literal[a]) - oddsOfByte(literal[b]));
  const [probe] = byRarity;
  // A run of one byte cannot pass for two different ones.
  const otherProbe = byRarity.find((at) => literal[at] !== literal[probe]) ?? literal.length - 1;
  const writer = new ImageWriter();
  writer.reserve(layout.NEEDLE_BYTES);
  writer.word(layout.NEEDLE_LENGTH, literal.length);
  writer.word(layout.NEEDLE_CASELESS, Number(caseless));
  writer.word(layout.NEEDLE_PROBE, probe);
  writer.word(layout.NEEDLE_OTHER_PROBE, otherProbe);
  writer.copy(literal);
  return writer.finish();
}
