/**
 * Reads malformed HTTP as the most forgiving clients do. A body that some browser would
 * show must not get past the rules because its head breaks the standard.
 */
import { CR, indexOf, isBlank, LF, SPACE, startsWith, startsWithWord } from "../../capture/bytes.js";
import { latin1, Span } from "../../capture/span.js";
import type { Head } from "./head.js";
import { isSpace, mentionsVersion } from "./request-line.js";

const ENCODING_FIELDS = {
  "transfer-encoding": /[\r\n][ \t]*transfer-encoding\s*:\s*([^\r\n]*)/g,
  "content-encoding": /[\r\n][ \t]*content-encoding\s*:\s*([^\r\n]*)/g,
};

/** A folded line, a lone CR or another control character. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: they are what it looks for
const IRREGULAR = /[\0-\x08\x0b\x0c\x0e-\x1f].|\r[^\n]|\n[ \t]/s;
/** What both names hold. NULs may stand between the letters. */
const IN_BOTH_NAMES = /-\0*e\0*n\0*c/i;

/** A field's values in lower case, even where NULs, a lone CR or indentation hide it from `HeaderBlock`. */
export function encodingField({ bytes, fields }: Head, name: keyof typeof ENCODING_FIELDS): string {
  const asSent = latin1(bytes, 0, bytes.length);
  if (!IN_BOTH_NAMES.test(asSent)) return "";
  if (!IRREGULAR.test(asSent)) return fields.text(name);
  const text = asSent.toLowerCase().replaceAll("\0", "");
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
