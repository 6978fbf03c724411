/** Reads numbers and ASCII out of byte arrays. Callers check their own bounds. */

export const TAB = 9;
export const LF = 10;
export const CR = 13;
export const SPACE = 32;

export const u16be = (bytes: Uint8Array, at: number): number => (bytes[at] << 8) | bytes[at + 1];
export const u16le = (bytes: Uint8Array, at: number): number => bytes[at] | (bytes[at + 1] << 8);
export const i32be = (bytes: Uint8Array, at: number): number => (u16be(bytes, at) << 16) | u16be(bytes, at + 2);
export const i32le = (bytes: Uint8Array, at: number): number => u16le(bytes, at) | (u16le(bytes, at + 2) << 16);

export const u16 = (bytes: Uint8Array, at: number, littleEndian: boolean): number =>
  littleEndian ? u16le(bytes, at) : u16be(bytes, at);
export const u32 = (bytes: Uint8Array, at: number, littleEndian: boolean): number =>
  (littleEndian ? i32le(bytes, at) : i32be(bytes, at)) >>> 0;

export const isBlank = (byte: number): boolean => byte === SPACE || byte === TAB;
export const isWhitespace = (byte: number): boolean => isBlank(byte) || byte === CR || byte === LF;
export const toLower = (byte: number): number => (byte >= 65 && byte <= 90 ? byte | 32 : byte);

/** The value of a hexadecimal digit, or -1. */
export function hexValue(byte: number): number {
  if (byte >= 48 && byte <= 57) return byte - 48;
  const letter = byte | 32;
  return letter >= 97 && letter <= 102 ? letter - 87 : -1;
}

/** Unlike the typed array's own, stops at `end`. Returns -1 if the byte is absent. */
export function indexOf(bytes: Uint8Array, byte: number, start: number, end: number): number {
  for (let at = start; at < end; at++) if (bytes[at] === byte) return at;
  return -1;
}

/** Whether the bytes at `at` are those of `text`, one to a character. */
export function startsWith(bytes: Uint8Array, at: number, end: number, text: string): boolean {
  if (end - at < text.length) return false;
  for (let index = 0; index < text.length; index++) if (bytes[at + index] !== text.charCodeAt(index)) return false;
  return true;
}

/** Whether the bytes at `at` spell `word`, given in lower case, in any case. */
export function startsWithWord(bytes: Uint8Array, at: number, end: number, word: string): boolean {
  if (end - at < word.length) return false;
  for (let index = 0; index < word.length; index++) {
    if (toLower(bytes[at + index]) !== word.charCodeAt(index)) return false;
  }
  return true;
}

/** Where the line that ends at `end` stops once its CR and LF are taken off. */
export function beforeLineBreak(bytes: Uint8Array, start: number, end: number): number {
  let at = end;
  while (at > start && (bytes[at - 1] === LF || bytes[at - 1] === CR)) at--;
  return at;
}

/** The offset just past the first empty line that ends in [from, end), or -1. Lines end in LF or CR LF. */
export function endOfHead(bytes: Uint8Array, start: number, from: number, end: number): number {
  for (let at = Math.max(from, start + 1); at < end; at++) {
    if (bytes[at] !== LF) continue;
    if (bytes[at - 1] === LF || (bytes[at - 1] === CR && at - 2 >= start && bytes[at - 2] === LF)) return at + 1;
  }
  return -1;
}

/** The same memory as a plain `Uint8Array`. A `Buffer` among them would make every loop over bytes polymorphic. */
export const plain = (bytes: Uint8Array): Uint8Array =>
  bytes.constructor === Uint8Array ? bytes : new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length);
