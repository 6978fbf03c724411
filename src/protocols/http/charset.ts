/** Narrows UTF-16 and UTF-32 text to one byte a character, so that rules written in ASCII match it. */
import { startsWith } from "../../capture/bytes.js";
import { Span } from "../../capture/span.js";

export interface WideCharset {
  width: number;
  /** Which byte of a character is its lowest. */
  low: number;
  mark: string;
}

/** UTF-32LE comes first because its mark starts as UTF-16LE's does. */
const CHARSETS: Record<string, WideCharset> = {
  "utf-32le": { width: 4, low: 0, mark: "\xff\xfe\0\0" },
  "utf-32be": { width: 4, low: 3, mark: "\0\0\xfe\xff" },
  "utf-16le": { width: 2, low: 0, mark: "\xff\xfe" },
  "utf-16be": { width: 2, low: 1, mark: "\xfe\xff" },
};

const BY_MARK = Object.values(CHARSETS);

/** By the content type, in lower case; or, for text that names no byte order, by the mark at its start. */
export function wideCharsetOf(contentType: string, { bytes, start, end }: Span): WideCharset | undefined {
  const named = /utf-(16|32)[lb]e/.exec(contentType);
  if (named) return CHARSETS[named[0]];
  if (!/^text|utf-(16|32)/.test(contentType)) return undefined;
  return BY_MARK.find(({ mark }) => startsWith(bytes, start, end, mark));
}

export function narrow({ bytes, start, end }: Span, { width, low, mark }: WideCharset): Span {
  const first = startsWith(bytes, start, end, mark) ? start + width : start;
  const text = new Uint8Array(Math.floor((end - first) / width));
  for (let index = 0; index < text.length; index++) text[index] = bytes[first + index * width + low];
  return new Span(text);
}
