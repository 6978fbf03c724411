/**
 * Reads malformed HTTP as the most forgiving clients do. A body that some browser would
 * show must not get past the rules because its head breaks the standard.
 */
import { CR, indexOf, isBlank, LF, SPACE, startsWith, startsWithWord, TAB, toLower } from "../../capture/bytes.js";
import { Span } from "../../capture/span.js";
import type { Head } from "./head.js";
import { isSpace, mentionsVersion } from "./request-line.js";

const DASH = 0x2d;

const ENCODING_FIELDS = {
  "transfer-encoding": /[\r\n][ \t]*transfer-encoding\s*:\s*([^\r\n]*)/g,
  "content-encoding": /[\r\n][ \t]*content-encoding\s*:\s*([^\r\n]*)/g,
};

/** Whether it has a folded line, a lone CR or another control character. */
function isIrregular(bytes: Uint8Array): boolean {
  for (let at = 0; at < bytes.length - 1; at++) {
    const byte = bytes[at];
    if (byte >= SPACE || byte === TAB) continue;
    if (byte === CR ? bytes[at + 1] !== LF : byte !== LF || isBlank(bytes[at + 1])) return true;
  }
  return false;
}

const IN_BOTH_NAMES = "-enc";

/** Spares most irregular heads the making of their text. NULs may stand between the letters. */
function mayNameEncoding(bytes: Uint8Array): boolean {
  let matched = 0;
  for (let at = 0; at < bytes.length && matched < IN_BOTH_NAMES.length; at++) {
    if (bytes[at] === DASH) matched = 1;
    else if (matched > 0 && bytes[at] !== 0)
      matched = toLower(bytes[at]) === IN_BOTH_NAMES.charCodeAt(matched) ? matched + 1 : 0;
  }
  return matched === IN_BOTH_NAMES.length;
}

/** A field's values in lower case, even where NULs, a lone CR or indentation hide it from `HeaderBlock`. */
export function encodingField({ bytes, fields }: Head, name: keyof typeof ENCODING_FIELDS): string {
  if (!isIrregular(bytes)) return fields.text(name);
  if (!mayNameEncoding(bytes)) return "";
  const text = new Span(bytes).toString().toLowerCase().replaceAll("\0", "");
  if (!text.includes(name)) return "";
  const found = Array.from(text.matchAll(ENCODING_FIELDS[name]), ([, value]) => value.trim()).join();
  const folded = fields.text(name).replaceAll("\0", "");
  return folded.length > found.length ? folded : found;
}

const DELETE = 0x7f;
/** So much of a first word is looked at. */
const WORD_DEPTH = 80;

/** As `canStartMessage`, but a request may start with any printable word, or with anything if it names a version. */
export function canStartLooseMessage({ bytes, start, end }: Span, isRequest: boolean): boolean {
  if (!isRequest) return startsWithWord(bytes, start, end, "http".slice(0, end - start));
  for (let at = start; at < Math.min(end, start + WORD_DEPTH) && !isSpace(bytes[at]); at++) {
    if (bytes[at] > SPACE && bytes[at] < DELETE) continue;
    const lineEnd = indexOf(bytes, LF, at, end);
    return lineEnd >= 0 && mentionsVersion(new Span(bytes, start, lineEnd));
  }
  return true;
}

/** As `endOfHead`, but after a bare LF the last line may also hold one blank, or two CRs. */
export function endOfLooseHead(bytes: Uint8Array, start: number, from: number, end: number): number {
  for (let at = Math.max(from, start + 3); at < end; at++) {
    if (bytes[at] !== LF) continue;
    const last = bytes[at - 1];
    if (last === LF || (last === CR && bytes[at - 2] === LF)) return at + 1;
    const before = isBlank(last) ? at - 2 : last === CR && bytes[at - 2] === CR ? at - 3 : -1;
    if (before < 0 || bytes[before] !== LF || bytes[before - 1] === CR) continue;
    if (at + 1 === end || (bytes[at + 1] !== CR && bytes[at + 1] !== LF)) return at + 1;
  }
  return -1;
}

/** How far a status line is looked for behind bytes that are none. */
const MAX_JUNK = 64;

/** The number of bytes before a status line that comes late, or 0. */
export function junkBeforeStatus({ bytes, start, end }: Span): number {
  for (let at = start + 1; at < Math.min(end, start + MAX_JUNK); at++) {
    if (bytes[at - 1] < 0x20 && startsWith(bytes, at, end, "HTTP/")) return at - start;
  }
  return 0;
}
