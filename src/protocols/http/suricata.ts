/** The parts of an HTTP head that Suricata normalises in its own way. Each is made on first use. */
import { indexOf, isWhitespace, toLower } from "../../capture/bytes.js";
import { concat, Span } from "../../capture/span.js";
import type { HeadParts } from "./head-parts.js";
import type { HeaderBlock } from "./header-block.js";
import { hostOfTarget, normaliseTarget } from "./suricata-uri.js";

const [SLASH, COLON, BRACKET] = [0x2f, 0x3a, 0x5d];

export interface HeaderField {
  name: Span;
  value: Span;
}

export class SuricataHead {
  #byName: Map<string, HeaderField> | undefined = undefined;
  #normalisedUri: Span | undefined = undefined;
  #block: Span | undefined = undefined;
  #nameList: Span | undefined = undefined;

  /** Once it has come, its fields count among the head's. */
  readonly trailer: HeaderBlock | undefined;

  constructor(readonly head: HeadParts) {
    this.trailer = head.trailer;
  }

  /** By their names in lower case. The values of a repeated field are joined at its first place. */
  get fields(): ReadonlyMap<string, HeaderField> {
    this.#byName ??= readFields(this.head.fields.lines().concat(this.trailer?.lines() ?? []));
    return this.#byName;
  }

  value(name: string): Span | undefined {
    return this.fields.get(name)?.value;
  }

  /** Every field as `Name: value` on a line of its own, but for cookies. */
  get header(): Span {
    const cookie = this.head.method ? "cookie" : "set-cookie";
    this.#block ??= concat(this.#lines(cookie));
    return this.#block;
  }

  /** Each as `Name: value`. */
  get eachField(): Span[] {
    return [...this.fields.values()].map(({ name, value }) => concat([name, ": ", value]));
  }

  get names(): Span {
    this.#nameList ??= concat(["\r\n", ...[...this.fields.values()].flatMap(({ name }) => [name, "\r\n"]), "\r\n"]);
    return this.#nameList;
  }

  get start(): Span {
    return concat([this.head.line, "\r\n", ...this.#lines(), "\r\n"]);
  }

  get rawHeader(): Span {
    const raw = new Span(this.head.bytes, this.head.fields.raw.start);
    return this.trailer ? concat([raw, new Span(this.trailer.raw.bytes)]) : raw;
  }

  /** An absolute URI outranks the Host field. */
  get rawHost(): Span | undefined {
    const { target, bytes } = this.head;
    const isAuthority = target && bytes[target.start] !== SLASH && this.head.hasMethod("CONNECT");
    const inTarget = isAuthority ? this.head.uri?.rawParts.host : target && hostOfTarget(target);
    return inTarget ?? this.value(":authority") ?? this.value("host");
  }

  /** In lower case, without a port. */
  get host(): Span | undefined {
    const raw = this.rawHost;
    if (!raw) return undefined;
    const { bytes, start, end } = raw;
    const colon = indexOf(bytes, COLON, Math.max(start, indexOf(bytes, BRACKET, start, end)), end);
    const host = concat([trim(bytes, start, colon < 0 ? end : colon)]);
    for (let at = host.start; at < host.end; at++) host.bytes[at] = toLower(host.bytes[at]);
    return host;
  }

  get uri(): Span | undefined {
    const { target } = this.head;
    if (target) this.#normalisedUri ??= this.head.hasMethod("CONNECT") ? target : normaliseTarget(target);
    return this.#normalisedUri;
  }

  #lines(without?: string): (Span | string)[] {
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
