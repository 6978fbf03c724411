/** The openings of text protocols, read as Snort reads them. */
import { indexOf, isWhitespace, SPACE, startsWithWord } from "../../capture/bytes.js";

export const SLASH = 0x2f;

export function afterWhitespace(bytes: Uint8Array, start: number, end: number): number {
  let at = start;
  while (at < end && isWhitespace(bytes[at])) at++;
  return at;
}

/** Whether a version such as "HTTP/1.1", with its slash at `slash`, comes after two words of the text at `start`. */
export function isVersionAt(bytes: Uint8Array, start: number, slash: number, name: string): boolean {
  const space = slash - name.length - 1;
  return (
    space > start &&
    bytes[space] === SPACE &&
    startsWithWord(bytes, space + 1, slash, name) &&
    indexOf(bytes, SPACE, start, space) >= 0
  );
}

/** Whether the first such version in the text is that of `name`, and not of `rival`. */
export function hasVersion(bytes: Uint8Array, start: number, end: number, name: string, rival: string): boolean {
  for (let slash = indexOf(bytes, SLASH, start, end); slash >= 0; slash = indexOf(bytes, SLASH, slash + 1, end)) {
    if (isVersionAt(bytes, start, slash, name)) return true;
    if (isVersionAt(bytes, start, slash, rival)) break;
  }
  return false;
}
