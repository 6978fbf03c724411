// Immutable sets of bytes, the alphabet of every tree and automaton.

/** The symbol before the first byte and after the last. Only the sets of assertions hold it. */
export const EDGE = 256;
const WORDS = 9;

export class ByteSet {
  #key: string | undefined;
  #members: readonly number[] | undefined;
  #hull: ByteSet | undefined;

  private constructor(private readonly words: readonly number[]) {}

  static where(test: (symbol: number) => boolean): ByteSet {
    const words = new Array<number>(WORDS).fill(0);
    for (let symbol = 0; symbol <= EDGE; symbol++) if (test(symbol)) words[symbol >> 5] |= 1 << symbol;
    return new ByteSet(words);
  }

  /** From inclusive ranges. */
  static ofRanges(ranges: readonly (readonly [number, number])[]): ByteSet {
    const words = new Array<number>(WORDS).fill(0);
    for (const [low, high] of ranges) {
      for (let at = low >> 5; at <= high >> 5 && low <= high; at++) {
        words[at] |= (at === low >> 5 ? -1 << low : -1) & (at === high >> 5 ? -1 >>> (31 - (high & 31)) : -1);
      }
    }
    return new ByteSet(words);
  }

  static range(low: number, high: number): ByteSet {
    return low === high ? SINGLES[low] : ByteSet.ofRanges([[low, high]]);
  }

  static of(symbol: number): ByteSet {
    return SINGLES[symbol];
  }

  /** The byte, with its other case if it is an ASCII letter. */
  static caseless(byte: number): ByteSet {
    return CASELESS[byte];
  }

  has(symbol: number): boolean {
    return ((this.words[symbol >> 5] >>> symbol) & 1) === 1;
  }

  union(other: ByteSet): ByteSet {
    return this.contains(other) ? this : new ByteSet(this.words.map((word, at) => word | other.words[at]));
  }

  intersect(other: ByteSet): ByteSet {
    return other.contains(this) ? this : new ByteSet(this.words.map((word, at) => word & other.words[at]));
  }

  minus(other: ByteSet): ByteSet {
    return this.overlaps(other) ? new ByteSet(this.words.map((word, at) => word & ~other.words[at])) : this;
  }

  overlaps(other: ByteSet): boolean {
    for (let at = 0; at < WORDS; at++) if ((this.words[at] & other.words[at]) !== 0) return true;
    return false;
  }

  contains(other: ByteSet): boolean {
    for (let at = 0; at < WORDS; at++) if ((other.words[at] & ~this.words[at]) !== 0) return false;
    return true;
  }

  equals(other: ByteSet): boolean {
    return this === other || (this.contains(other) && other.contains(this));
  }

  get isEmpty(): boolean {
    return !this.overlaps(ANY_SYMBOL);
  }

  /** In ascending order. */
  get members(): readonly number[] {
    if (this.#members) return this.#members;
    const members: number[] = [];
    for (let at = 0; at < WORDS; at++) {
      for (let word = this.words[at]; word !== 0; word &= word - 1)
        members.push(at * 32 + 31 - Math.clz32(word & -word));
    }
    this.#members = members;
    return members;
  }

  get size(): number {
    return this.members.length;
  }

  /** The bits in which its members differ. */
  get varyingBits(): number {
    const { members } = this;
    let bits = 0;
    for (let at = 1; at < members.length; at++) bits |= members[at] ^ members[0];
    return bits;
  }

  /** The bytes that agree with its members in all other bits. */
  get hull(): ByteSet {
    if (this.#hull) return this.#hull;
    const { varyingBits, members } = this;
    const isWhole = this.isEmpty || members.length === 1 || this === CASELESS[members[1]];
    this.#hull = isWhole ? this : hullOf(members[0] & ~varyingBits, varyingBits);
    return this.#hull;
  }

  /** Equal for equal sets, for use in maps. */
  get key(): string {
    if (this.#key !== undefined) return this.#key;
    const halves: number[] = [];
    for (const word of this.words) halves.push(word & 0xffff, word >>> 16);
    this.#key = String.fromCharCode(...halves);
    return this.#key;
  }

  /** The set in pattern syntax, without `EDGE`. */
  toString(): string {
    const bytes = this.minus(SINGLES[EDGE]);
    if (bytes.size === 1) return showByte(bytes.members[0], "\\^$.|?*+()[]{}");
    if (bytes.size === 256) return "[\\x00-\\xff]";
    return bytes.size > 128 ? `[^${showRanges(ANY_BYTE.minus(bytes))}]` : `[${showRanges(bytes)}]`;
  }

  toJSON(): string {
    return this.toString();
  }
}

const hulls = new Map<number, ByteSet>();

function hullOf(fixed: number, varying: number): ByteSet {
  const key = (varying << 9) | fixed;
  const hull = hulls.get(key) ?? ByteSet.where((byte) => byte < EDGE && (byte & ~varying) === fixed);
  hulls.set(key, hull);
  return hull;
}

/** One byte in pattern syntax, with a backslash before any of `special`. */
export function showByte(byte: number, special: string): string {
  if (byte < 0x20 || byte > 0x7e) return `\\x${byte.toString(16).padStart(2, "0")}`;
  const character = String.fromCharCode(byte);
  return special.includes(character) ? `\\${character}` : character;
}

function showRanges(set: ByteSet): string {
  const show = (byte: number): string => showByte(byte, "\\^-[]");
  let text = "";
  for (const low of set.members) {
    if (low > 0 && set.has(low - 1)) continue;
    let high = low;
    while (set.has(high + 1)) high++;
    text += high === low ? show(low) : `${show(low)}${high > low + 1 ? "-" : ""}${show(high)}`;
  }
  return text;
}

export const isLetter = (byte: number): boolean => (byte | 0x20) >= 0x61 && (byte | 0x20) <= 0x7a;

const SINGLES = Array.from({ length: EDGE + 1 }, (_, symbol) => ByteSet.ofRanges([[symbol, symbol]]));
const CASELESS = SINGLES.map((set, byte) => (isLetter(byte) ? set.union(SINGLES[byte ^ 0x20]) : set));

export const NO_BYTE = ByteSet.ofRanges([]);
export const ANY_BYTE = ByteSet.range(0, 255);
export const ANY_SYMBOL = ByteSet.range(0, EDGE);
export const NEWLINE = ByteSet.of(0x0a);
