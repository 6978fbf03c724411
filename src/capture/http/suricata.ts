/** The parts of an HTTP head that Suricata normalises in its own way. Each is made on first use. */
import { hexValue, indexOf, isWhitespace, toLower } from "../bytes.js";
import { concat, Span } from "../span.js";
import type { Fields } from "./fields.js";
import type { Head } from "./head.js";
import { needsNormalising, simplifyPath } from "./normalise.js";

const [PERCENT, SLASH, COLON, QUESTION, BRACKET, BACKSLASH] = [0x25, 0x2f, 0x3a, 0x3f, 0x5d, 0x5c];

export interface HeaderField {
  name: Span;
  value: Span;
}

export class SuricataHead {
  private byName: Map<string, HeaderField> | undefined = undefined;
  private normalisedUri: Span | undefined = undefined;
  private block: Span | undefined = undefined;
  private nameList: Span | undefined = undefined;

  /** Once it has come, its fields count among the head's. */
  readonly trailer: Fields | undefined;

  constructor(readonly head: Head) {
    this.trailer = head.trailer;
  }

  /** By their names in lower case. The values of a repeated field are joined at its first place. */
  get fields(): ReadonlyMap<string, HeaderField> {
    this.byName ??= readFields(this.head.fields.lines().concat(this.trailer?.lines() ?? []));
    return this.byName;
  }

  value(name: string): Span | undefined {
    return this.fields.get(name)?.value;
  }

  /** Every field as `Name: value` on a line of its own, but for cookies. */
  get header(): Span {
    const cookie = this.head.method ? "cookie" : "set-cookie";
    this.block ??= concat(this.lines(cookie));
    return this.block;
  }

  get names(): Span {
    this.nameList ??= concat(["\r\n", ...[...this.fields.values()].flatMap(({ name }) => [name, "\r\n"]), "\r\n"]);
    return this.nameList;
  }

  get start(): Span {
    return concat([this.head.line, "\r\n", ...this.lines(), "\r\n"]);
  }

  get rawHeader(): Span {
    const raw = new Span(this.head.bytes, this.head.fields.raw.start);
    return this.trailer ? concat([raw, new Span(this.trailer.raw.bytes)]) : raw;
  }

  /** An absolute URI outranks the Host field. */
  get rawHost(): Span | undefined {
    const { target, bytes } = this.head;
    const inTarget = target && bytes[target.start] !== SLASH ? this.head.uri?.rawParts.host : undefined;
    return inTarget ?? this.value(":authority") ?? this.value("host");
  }

  /** In lower case, without a port. */
  get host(): Span | undefined {
    const raw = this.rawHost;
    if (!raw) return undefined;
    const { bytes, start, end } = raw;
    const colon = indexOf(bytes, COLON, Math.max(start, indexOf(bytes, BRACKET, start, end)), end);
    const host = concat([new Span(bytes, start, colon < 0 ? end : colon)]);
    for (let at = host.start; at < host.end; at++) host.bytes[at] = toLower(host.bytes[at]);
    return host;
  }

  get uri(): Span | undefined {
    const { target, bytes } = this.head;
    if (!target || this.normalisedUri) return this.normalisedUri;
    const path = bytes[target.start] === SLASH ? target : this.head.uri?.rawParts.path;
    this.normalisedUri = normaliseUri(new Span(bytes, (path ?? target).start, target.end));
    return this.normalisedUri;
  }

  private lines(without?: string): (Span | string)[] {
    const parts: (Span | string)[] = [];
    for (const [key, { name, value }] of this.fields) if (key !== without) parts.push(name, ": ", value, "\r\n");
    return parts;
  }
}

function readFields(lines: Span[]): Map<string, HeaderField> {
  const fields = new Map<string, HeaderField>();
  const repeated = new Map<HeaderField, (Span | string)[]>();
  for (const { bytes, start, end } of lines) {
    // Some of HTTP/2's names start with a colon.
    const colon = indexOf(bytes, COLON, start + 1, end);
    const name = trim(bytes, start, colon < 0 ? start : colon);
    const value = unfold(trim(bytes, colon < 0 ? start : colon + 1, end));
    const key = name.toString().toLowerCase();
    const first = fields.get(key);
    if (!first) fields.set(key, { name, value });
    else if (repeated.has(first)) repeated.get(first)?.push(", ", value);
    else if (key !== "content-length") repeated.set(first, [first.value, ", ", value]);
  }
  for (const [field, values] of repeated) field.value = concat(values);
  return fields;
}

function trim(bytes: Uint8Array, from: number, to: number): Span {
  const span = new Span(bytes, from, to);
  while (span.length > 0 && isWhitespace(bytes[span.start])) span.start++;
  while (span.length > 0 && isWhitespace(bytes[span.end - 1])) span.end--;
  return span;
}

const unfold = (value: Span): Span =>
  indexOf(value.bytes, 0x0a, value.start, value.end) < 0
    ? value
    : concat([value.toString().replace(/\r?\n[ \t]*/g, " ")]);

/** Escapes are decoded once. Only in the path are backslashes slashes, and dot segments resolved. */
function normaliseUri(raw: Span): Span {
  if (!needsNormalising(raw)) return raw;
  const { bytes, start, end } = raw;
  const question = indexOf(bytes, QUESTION, start, end);
  const uri = new Span(new Uint8Array(raw.length), 0, 0);
  appendDecoded(new Span(bytes, start, question < 0 ? end : question), uri);
  for (let at = 0; at < uri.end; at++) if (uri.bytes[at] === BACKSLASH) uri.bytes[at] = SLASH;
  if (uri.bytes[0] === SLASH) uri.end = simplifyPath(uri.bytes, 0, uri.end);
  if (question >= 0) appendDecoded(new Span(bytes, question, end), uri);
  return uri;
}

function appendDecoded({ bytes, start, end }: Span, out: Span): void {
  const byteAt = (at: number): number => (at + 2 <= end ? (hexValue(bytes[at]) << 4) | hexValue(bytes[at + 1]) : -1);
  for (let at = start; at < end; ) {
    const isWide = bytes[at] === PERCENT && toLower(bytes[at + 1]) === 0x75;
    const value = bytes[at] !== PERCENT ? -1 : isWide ? (byteAt(at + 2) << 8) | byteAt(at + 4) : byteAt(at + 1);
    out.bytes[out.end++] = value < 0 ? bytes[at] : nearestByte(value);
    at += value < 0 ? 1 : isWide ? 6 : 3;
  }
}

/** Of a `%uXXXX` character. The full-width forms stand for ASCII. */
function nearestByte(character: number): number {
  if (character >= 0xff01 && character <= 0xff5e) return character - 0xfee0;
  return character > 0xff ? QUESTION : character;
}
