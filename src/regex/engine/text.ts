// Strings are matched as UTF-8. This encodes them; text-index.ts turns offsets in the bytes back into string indexes.

const encoder = new TextEncoder();
const LONE_SURROGATES = /\p{Surrogate}/gu;
/** A string is encoded in blocks of about this many units. In a block of ASCII, an index needs no counting. */
const BLOCK_UNITS = 4096;
export const MOST_BYTES_PER_UNIT = 3;

export const isHighSurrogate = (unit: number): boolean => (unit & 0xfc00) === 0xd800;

/** Browsers before 2023 lack the method, which is several times as fast. */
export const hasLoneSurrogate: (text: string) => boolean =
  "isWellFormed" in String.prototype
    ? (text) => !(text as string & { isWellFormed(): boolean }).isWellFormed()
    : (text) => text.search(LONE_SURROGATES) >= 0;

/** Gives the count of bytes. A lone surrogate takes the three that its number would, so that it still is what it was. */
function encodeInto(text: string, bytes: Uint8Array): number {
  const { written } = encoder.encodeInto(text, bytes);
  if (written === text.length || !hasLoneSurrogate(text)) return written;
  let [done, offset] = [0, 0];
  for (const { index } of text.matchAll(LONE_SURROGATES)) {
    const unit = text.charCodeAt(index);
    offset += encoder.encodeInto(text.slice(done, index), bytes.subarray(offset)).written;
    bytes.set([0xed, 0x80 | ((unit >> 6) & 0x3f), 0x80 | (unit & 0x3f)], offset);
    [done, offset] = [index + 1, offset + 3];
  }
  return written;
}

export interface Encoded {
  readonly bytes: Uint8Array;
  /** Where the string's blocks start, and where the last ends, as indexes and as offsets in its bytes. */
  readonly indexes: readonly number[];
  readonly offsets: readonly number[];
}

export function encodeText(text: string): Encoded {
  const [indexes, offsets] = [[0], [0]];
  let bytes = new Uint8Array(
    text.length + (text.length >> 6) + MOST_BYTES_PER_UNIT * Math.min(text.length, BLOCK_UNITS),
  );
  let offset = 0;
  for (let index = 0; index < text.length; index = indexes[indexes.length - 1]) {
    const cut = index + BLOCK_UNITS;
    const block = text.slice(index, isHighSurrogate(text.charCodeAt(cut - 1)) ? cut - 1 : cut);
    if (offset + MOST_BYTES_PER_UNIT * block.length > bytes.length) {
      const likely = Math.ceil((offset / index) * text.length * 1.1);
      const larger = new Uint8Array(likely + MOST_BYTES_PER_UNIT * BLOCK_UNITS);
      larger.set(bytes.subarray(0, offset));
      bytes = larger;
    }
    offset += encodeInto(block, bytes.subarray(offset));
    indexes.push(index + block.length);
    offsets.push(offset);
  }
  return { bytes: bytes.subarray(0, offset), indexes, offsets };
}

let scratch = new Uint8Array();
const LARGEST_SCRATCH = 1 << 16;

/** Bytes that fit one chunk of a scan lie in a buffer that the next call fills again. */
export function encodeChunk(text: string): Uint8Array {
  if (MOST_BYTES_PER_UNIT * text.length > LARGEST_SCRATCH) return encodeText(text).bytes;
  if (scratch.length === 0) scratch = new Uint8Array(LARGEST_SCRATCH);
  return scratch.subarray(0, encodeInto(text, scratch));
}
