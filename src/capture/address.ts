/** An IP address as four 32-bit words. IPv4 takes its mapped form, ::ffff:a.b.c.d, so one comparison serves both. */
export class Address {
  family: 4 | 6 = 4;
  // Most significant first. Signed, because V8 keeps those unboxed: apply `>>> 0` before ordering them.
  word0 = 0;
  word1 = 0;
  word2 = 0xffff;
  word3 = 0;

  setV4(word: number): this {
    this.family = 4;
    this.word0 = 0;
    this.word1 = 0;
    this.word2 = 0xffff;
    this.word3 = word | 0;
    return this;
  }

  setV6(word0: number, word1: number, word2: number, word3: number): this {
    this.family = 6;
    this.word0 = word0 | 0;
    this.word1 = word1 | 0;
    this.word2 = word2 | 0;
    this.word3 = word3 | 0;
    return this;
  }

  setTo({ family, word0, word1, word2, word3 }: Address): this {
    return family === 4 ? this.setV4(word3) : this.setV6(word0, word1, word2, word3);
  }

  clone(): Address {
    return new Address().setTo(this);
  }

  equals(other: Address): boolean {
    return (
      this.word3 === other.word3 &&
      this.word2 === other.word2 &&
      this.word1 === other.word1 &&
      this.word0 === other.word0
    );
  }

  /** Dotted IPv4, or IPv6 in the short form of RFC 5952. */
  toString(): string {
    const { word0, word1, word2, word3 } = this;
    if (this.family === 4) return dotted(word3);
    const groups = [word0, word1, word2, word3].flatMap((word) => [word >>> 16, word & 0xffff]);
    const hex = (part: number[]): string => part.map((group) => group.toString(16)).join(":");
    const { start, end } = longestZeroRun(groups);
    return end - start < 2 ? hex(groups) : `${hex(groups.slice(0, start))}::${hex(groups.slice(end))}`;
  }
}

/** Alerts name the same few hosts over and over. */
const recent = Array.from({ length: 256 }, () => ({ word: 0, text: "0.0.0.0" }));

function dotted(word: number): string {
  const slot = recent[Math.imul(word, 0x9e3779b1) >>> 24];
  if (slot.word !== word) {
    slot.word = word;
    slot.text = [word >>> 24, (word >>> 16) & 255, (word >>> 8) & 255, word & 255].join(".");
  }
  return slot.text;
}

function longestZeroRun(groups: number[]): { start: number; end: number } {
  let longest = { start: 0, end: 0 };
  for (let start = 0, end = 1; end <= groups.length; end++) {
    if (groups[end - 1] !== 0) start = end;
    else if (end - start > longest.end - longest.start) longest = { start, end };
  }
  return longest;
}
