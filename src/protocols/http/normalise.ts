/** Undoes the encodings that can disguise a URI, as Snort's http_inspect does by default. */
import { hexValue } from "../../capture/bytes.js";
import { Span } from "../../capture/span.js";

const PERCENT = 0x25;
const PLUS = 0x2b;
const DOT = 0x2e;
const SLASH = 0x2f;
const BACKSLASH = 0x5c;

/** Decodes percent escapes, twice over as IIS does. Returns `text` itself if it has none. */
export function decodeEscapes(text: Span): Span {
  const first = nextPercent(text.bytes, text.start, text.end);
  if (first === text.end) return text;
  const decoded = new Uint8Array(text.view());
  const length = decodeOnce(decoded, first - text.start, text.length, true);
  return new Span(decoded, 0, decodeOnce(decoded, first - text.start, length, false));
}

/** Decodes `%XX` once, in text that has a character for each byte. */
export const decodePercents = (text: string): string =>
  text.replace(/%([\da-f]{2})/gi, (_, digits) => String.fromCharCode(Number.parseInt(digits, 16)));

/** Past so many plain bytes, the rest of their run is worth a call into the runtime. */
const SHORT_RUN = 24;

/** Gives `end` if there is none. */
function nextPercent(bytes: Uint8Array, start: number, end: number): number {
  const near = Math.min(start + SHORT_RUN, end);
  for (let at = start; at < near; at++) if (bytes[at] === PERCENT) return at;
  const found = near < end ? bytes.subarray(near, end).indexOf(PERCENT) : -1;
  return found < 0 ? end : near + found;
}

/** Appends a normalised part of a URI to `out`, which has room for it. */
export function appendUriPart(part: Span, isPath: boolean, out: Span): void {
  const { bytes, start, end } = decodeEscapes(part);
  const from = out.end;
  for (let at = start; at < end; at++) {
    const byte = bytes[at];
    out.bytes[out.end++] = byte === BACKSLASH ? SLASH : byte === PLUS ? 0x20 : byte;
  }
  if (isPath) out.end = simplifyPath(out.bytes, from, out.end);
}

/** Whether `appendUriPart` might change anything. */
export function needsNormalising({ bytes, start, end }: Span): boolean {
  for (let at = start; at < end; at++) {
    const byte = bytes[at];
    if (byte === PERCENT || byte === PLUS || byte === BACKSLASH) return true;
    if (byte === SLASH && at + 1 < end && (bytes[at + 1] === SLASH || bytes[at + 1] === DOT)) return true;
  }
  return false;
}

/** The byte that an escape at `at` stands for, or a negative number. */
function escapeAt(bytes: Uint8Array, at: number, end: number): number {
  return at + 2 < end && bytes[at] === PERCENT ? (hexValue(bytes[at + 1]) << 4) | hexValue(bytes[at + 2]) : -1;
}

/** Decodes in place from `start` on, and returns the new end. */
function decodeOnce(bytes: Uint8Array, start: number, end: number, isFirstPass: boolean): number {
  let length = start;
  for (let at = start; at < end; ) {
    const percent = nextPercent(bytes, at, end);
    if (percent - at > SHORT_RUN) bytes.copyWithin(length, at, percent);
    else for (let from = at; from < percent; from++) bytes[length + from - at] = bytes[from];
    length += percent - at;
    at = percent;
    if (at === end) break;
    let value = escapeAt(bytes, at, end);
    if (value < 0) {
      const isDoubledPercent = isFirstPass && at + 1 < end && bytes[at + 1] === PERCENT;
      bytes[length++] = PERCENT;
      at += isDoubledPercent ? 2 : 1;
      continue;
    }
    const following = isFirstPass ? utf8Continuations(value, bytes, at, end) : 0;
    if (following > 0) value &= 0x3f >> following;
    for (let index = 1; index <= following; index++)
      value = (value << 6) | (escapeAt(bytes, at + 3 * index, end) & 0x3f);
    // Overlong forms give the ASCII that they hide. A character past Latin-1 becomes 0xFF.
    bytes[length++] = Math.min(value, 0xff);
    at += 3 + 3 * following;
  }
  return length;
}

/** How many escapes after the one at `at` complete it as UTF-8: 1, 2, or 0 if they do not. */
function utf8Continuations(lead: number, bytes: Uint8Array, at: number, end: number): number {
  const count = lead >> 5 === 0b110 ? 1 : lead >> 4 === 0b1110 ? 2 : 0;
  for (let index = 1; index <= count; index++) if (escapeAt(bytes, at + 3 * index, end) >> 6 !== 0b10) return 0;
  return count;
}

/** Resolves "//", "/./" and "/../" in place, in a path that starts with a slash. Returns its new end. */
function simplifyPath(bytes: Uint8Array, start: number, end: number): number {
  // What is written so far always ends with a slash, except after the last segment.
  let written = start + 1;
  for (let from = start + 1, to = from; from < end; from = ++to) {
    while (to < end && bytes[to] !== SLASH) to++;
    const dots = bytes[from] === DOT && bytes[to - 1] === DOT ? to - from : 0;
    if (dots === 2 && written > start + 1) written = bytes.lastIndexOf(SLASH, written - 2) + 1;
    if (to === from || dots === 1 || dots === 2) continue;
    const next = Math.min(to + 1, end);
    bytes.copyWithin(written, from, next);
    written += next - from;
  }
  return written;
}
