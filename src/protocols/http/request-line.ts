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

export function endsWithVersion({ bytes, start, end }: Span): boolean {
  const at = end - VERSION_LENGTH;
  return at - start >= 2 && isBlank(bytes[at - 1]) && startsWithWord(bytes, at, end, "http/");
}

/** All that lies between the method and a well-formed version is the target. */
export function splitRequestLine(line: Span): RequestLine {
  const versionStart = endsWithVersion(line) ? line.end - VERSION_LENGTH : line.end;
  const methodEnd = skip(line, line.start, (byte) => !isBlank(byte));
  return cut(line, methodEnd, skip(line, methodEnd, isBlank), versionStart, isBlank);
}

/** C's `isspace`, by which Apache parts the words. */
export const isSpace = (byte: number): boolean => byte === SPACE || (byte >= TAB && byte <= CR);
const isInWord = (byte: number): boolean => !isSpace(byte);

/** The version runs from the last word that starts with "HTTP/", or else from the third word, to the line's end. */
export function splitLooseRequestLine(line: Span): RequestLine {
  const { bytes, start, end } = line;
  const methodEnd = skip(line, start, isInWord);
  const targetStart = skip(line, methodEnd, isSpace);
  let at = end - 1;
  while (at > targetStart && !(isSpace(bytes[at - 1]) && startsWithWord(bytes, at, end, "http/"))) at--;
  const versionStart = at > targetStart ? at : skip(line, skip(line, targetStart, isInWord), isSpace);
  return cut(line, methodEnd, targetStart, versionStart, isSpace);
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

type ByteTest = (byte: number) => boolean;

function skip({ bytes, end }: Span, from: number, isSkipped: ByteTest): number {
  let at = from;
  while (at < end && isSkipped(bytes[at])) at++;
  return at;
}

function cut(line: Span, methodEnd: number, targetStart: number, versionStart: number, isGap: ByteTest): RequestLine {
  const { bytes, start, end } = line;
  let targetEnd = versionStart;
  while (targetEnd > targetStart && isGap(bytes[targetEnd - 1])) targetEnd--;
  return {
    method: new Span(bytes, start, methodEnd),
    target: targetEnd > targetStart ? new Span(bytes, targetStart, targetEnd) : undefined,
    version: versionStart < end ? new Span(bytes, versionStart, end) : undefined,
  };
}
