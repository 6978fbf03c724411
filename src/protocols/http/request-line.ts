/** Cuts a request line into method, target and version: strictly as Snort does, or loosely as Suricata does. */
import { CR, indexOf, isBlank, SPACE, startsWithWord, TAB } from "../../capture/bytes.js";
import { Span } from "../../capture/span.js";

export interface RequestLine {
  method: Span;
  target: Span | undefined;
  version: Span | undefined;
}

export const VERSION_LENGTH = "HTTP/1.1".length;
const SLASH = 0x2f;

/** C's `isspace`, by which Apache parts the words. */
export const isSpace = (byte: number): boolean => byte === SPACE || (byte >= TAB && byte <= CR);

/** 1 for each byte that is in it. */
type ByteSet = Uint8Array;

const setOf = (has: (byte: number) => boolean): ByteSet => new Uint8Array(256).map((_, byte) => Number(has(byte)));

const [BLANKS, NOT_BLANKS] = [setOf(isBlank), setOf((byte) => !isBlank(byte))];
const [SPACES, NOT_SPACES] = [setOf(isSpace), setOf((byte) => !isSpace(byte))];

export function endsWithVersion({ bytes, start, end }: Span): boolean {
  const at = end - VERSION_LENGTH;
  return at - start >= 2 && isBlank(bytes[at - 1]) && startsWithWord(bytes, at, end, "http/");
}

/** All that lies between the method and a well-formed version is the target. */
export function splitRequestLine(line: Span): RequestLine {
  const versionStart = endsWithVersion(line) ? line.end - VERSION_LENGTH : line.end;
  const methodEnd = skip(line, line.start, NOT_BLANKS);
  return cut(line, methodEnd, skip(line, methodEnd, BLANKS), versionStart, BLANKS);
}

/** The version runs from the last word that starts with "HTTP/", or else from the third word, to the line's end. */
export function splitLooseRequestLine(line: Span): RequestLine {
  const { bytes, start, end } = line;
  const methodEnd = skip(line, start, NOT_SPACES);
  const targetStart = skip(line, methodEnd, SPACES);
  let at = end - 1;
  while (at > targetStart && !(isSpace(bytes[at - 1]) && startsWithWord(bytes, at, end, "http/"))) at--;
  const versionStart = at > targetStart ? at : skip(line, skip(line, targetStart, NOT_SPACES), SPACES);
  return cut(line, methodEnd, targetStart, versionStart, SPACES);
}

/** An HTTP/0.9 request is one line, without a version. Any other has fields too. */
export const promisesFields = (line: Span): boolean =>
  endsWithVersion(line) || mentionsVersion(line) || splitLooseRequestLine(line).version !== undefined;

/** Those that Suricata knows HTTP by. */
export const METHODS =
  `get put post head trace options connect delete patch propfind proppatch mkcol copy move lock unlock
  checkout uncheckout checkin update label report mkworkspace mkactivity merge invalid version-control baseline-control`.split(
    /\s+/,
  );

/** By one of `METHODS`, in any case, and a blank. */
export const startsWithMethod = ({ bytes, start, end }: Span): boolean =>
  METHODS.some((name) => startsWithWord(bytes, start, end - 1, name) && isBlank(bytes[start + name.length]));

export const isSurelyRequestLine = (line: Span): boolean =>
  endsWithVersion(line) || startsWithMethod(line) || mentionsVersion(line);

/** Whether "HTTP/" stands anywhere in it, be it run into the word before. */
export function mentionsVersion({ bytes, start, end }: Span): boolean {
  for (let at = indexOf(bytes, SLASH, start + 4, end); at >= 0; at = indexOf(bytes, SLASH, at + 1, end)) {
    if (startsWithWord(bytes, at - 4, end, "http")) return true;
  }
  return false;
}

function skip({ bytes, end }: Span, from: number, skipped: ByteSet): number {
  let at = from;
  while (at < end && skipped[bytes[at]] === 1) at++;
  return at;
}

function cut(line: Span, methodEnd: number, targetStart: number, versionStart: number, gap: ByteSet): RequestLine {
  const { bytes, start, end } = line;
  let targetEnd = versionStart;
  while (targetEnd > targetStart && gap[bytes[targetEnd - 1]] === 1) targetEnd--;
  return {
    method: new Span(bytes, start, methodEnd),
    target: targetEnd > targetStart ? new Span(bytes, targetStart, targetEnd) : undefined,
    version: versionStart < end ? new Span(bytes, versionStart, end) : undefined,
  };
}
