/**
 * Takes a request's target apart and normalises it as stock Suricata does, for `http.uri` and `http.host`.
 * All text here has a character for each byte.
 */
import { concat, type Span } from "../../capture/span.js";
import { bestFit, codePointOf } from "./best-fit.js";
import { decodePercents, needsNormalising } from "./normalise.js";

const SLASH = 0x2f;
const LAST_ASCII = 0x7f;

/** Whatever comes before a colon is a scheme, unless the target starts with a slash. */
const SCHEME_AND_AUTHORITY = /^(?!\/)[^:]*:(?:\/\/(?=[^/])([^/?#]*))?/;

/** The host of an absolute URI in lower case, without user, port and final dots. */
export function hostOfTarget(target: Span): Span | undefined {
  if (target.bytes[target.start] === SLASH) return undefined;
  const authority = SCHEME_AND_AUTHORITY.exec(target.toString())?.[1];
  if (authority === undefined) return undefined;
  const [host] = /^\[[^\]]*\]?|^[^:]*/.exec(authority.slice(authority.indexOf("@") + 1)) as RegExpExecArray;
  const name = decodeEscapes(host).replace(/[A-Z]+/g, (letters) => letters.toLowerCase());
  let end = name.length;
  while (name[end - 1] === ".") end--;
  return concat([name.slice(0, end)]);
}

/** Without scheme and host. The query and the fragment only have their escapes decoded, the query only `%XX`. */
export function normaliseTarget(target: Span): Span {
  if (isPlainPath(target)) return target;
  const text = target.toString().replace(SCHEME_AND_AUTHORITY, "");
  const pathEnd = text.search(/[?#]|$/);
  const queryEnd = text.search(/#|$/);
  const [path, query, fragment] = [text.slice(0, pathEnd), text.slice(pathEnd, queryEnd), text.slice(queryEnd)];
  return concat([normalisePath(path), decodePercents(query), decodeEscapes(fragment)]);
}

function isPlainPath(target: Span): boolean {
  const { bytes, start, end } = target;
  for (let at = start; at < end; at++) if (bytes[at] > LAST_ASCII) return false;
  return bytes[start] === SLASH && !needsNormalising(target);
}

const nearestCharacter = (codePoint: number): string => String.fromCharCode(bestFit(codePoint) ?? "?".charCodeAt(0));

const decodeEscapes = (text: string): string =>
  text.replace(/%([\da-f]{2})|%u([\da-f]{4})/gi, (_, byte, wide) =>
    nearestCharacter(Number.parseInt(byte ?? wide, 16)),
  );

/** The order matters: slashes that UTF-8 hid end dot segments, but are not merged. */
function normalisePath(path: string): string {
  return withoutDotSegments(fromUtf8(decodeEscapes(path).replace(/[/\\]{2,}|\\/g, "/")));
}

/** A leading byte with as much of its sequence as follows, or a stray byte. Surrogates and U+110000 up are stray. */
const SEQUENCE =
  /\xed(?=[\xa0-\xbf])|\xf4(?=[\x90-\xbf])|[\xc0-\xdf][\x80-\xbf]?|[\xe0-\xef][\x80-\xbf]{0,2}|[\xf0-\xf4][\x80-\xbf]{0,3}|[\x80-\xff]/g;

/** Each character becomes one byte, and each broken sequence a "?". One that the path's end cuts short is dropped. */
function fromUtf8(path: string): string {
  return path.replace(SEQUENCE, (sequence: string, at: number) => {
    if (sequence[0] < "\xc0" || sequence[0] > "\xf4") return "?";
    const wholeLength = Math.clz32(~(sequence.charCodeAt(0) << 24));
    if (sequence.length === wholeLength) return nearestCharacter(codePointOf(sequence));
    return at + sequence.length === path.length ? "" : "?";
  });
}

const isDots = (segment: string | undefined): boolean => segment === "." || segment === "..";

/** As RFC 3986 has it, except that a path that ends in a dot segment keeps no final slash. */
function withoutDotSegments(path: string): string {
  if (!path.startsWith(".") && !path.includes("/.")) return path;
  const segments = path.split("/");
  if (segments.at(-1) === "" && isDots(segments.at(-2))) segments.pop();
  const first = segments.findIndex((segment) => !isDots(segment));
  if (first < 0) return "";
  const kept = [segments[first]];
  for (const segment of segments.slice(first + 1)) {
    if (!isDots(segment)) kept.push(segment);
    else if (segment === ".." && kept.length > 1) kept.pop();
    else if (segment === "..") kept[0] = "";
  }
  return kept.join("/");
}
