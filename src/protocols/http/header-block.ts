/** A block of header or trailer fields. */
import { beforeLineBreak, isBlank, isWhitespace, LF, startsWithWord } from "../../capture/bytes.js";
import { Span } from "../../capture/span.js";
import { decodeEscapes } from "./normalise.js";

const COLON = 0x3a;
const COMMA = 0x2c;
const LOWER_CASE = 0x20;
const WORTH_KEEPING = 64;

export class HeaderBlock {
  /** Without the line breaks at its end. */
  readonly raw: Span;
  /** Where each field starts, and then where the last one ends. A folded field has several lines. */
  readonly #starts: number[] = [];
  #normalisedBlock: Span | undefined;
  #decoded: Span | undefined;
  /** Hundreds of rules may ask for one long field. */
  #values: Map<string, Span> | undefined;
  readonly #cookieField: string;

  /** `bytes` is an array of the head's own. `cookieField` is left out of the normalised block, having buffers of its own. */
  constructor(bytes: Uint8Array, start: number, end: number, cookieField: string) {
    this.#cookieField = cookieField;
    this.raw = new Span(bytes, start, beforeLineBreak(bytes, start, end));
    const last = this.raw.end;
    for (let at = start; at < last; at = bytes.indexOf(LF, at) + 1 || last) {
      if (at === start || !isBlank(bytes[at])) this.#starts.push(at);
    }
    this.#starts.push(last);
  }

  get normalised(): Span {
    this.#normalisedBlock ??= decodeEscapes(this.#without(this.#cookieField));
    return this.#normalisedBlock;
  }

  get cookie(): Span | undefined {
    return this.value(this.#cookieField);
  }

  get decodedCookie(): Span | undefined {
    const cookie = this.#decoded ? undefined : this.cookie;
    if (cookie) this.#decoded = decodeEscapes(cookie);
    return this.#decoded;
  }

  /** The field's values joined by commas, each with its white space trimmed and squeezed. */
  value(name: string): Span | undefined {
    const value = this.#values?.get(name) ?? this.#join(name, true);
    if (value && value.length >= WORTH_KEEPING) {
      this.#values ??= new Map();
      this.#values.set(name, value);
    }
    return value;
  }

  rawValue(name: string): Span | undefined {
    return this.#join(name, false);
  }

  /** In lower case; empty if the field is absent. */
  text(name: string): string {
    return this.value(name)?.toString().toLowerCase() ?? "";
  }

  #join(name: string, squeeze: boolean): Span | undefined {
    const { bytes } = this.raw;
    let values: Span[] | undefined;
    const starts = this.#starts;
    const initial = name.charCodeAt(0) | LOWER_CASE;
    for (let index = 0; index + 1 < starts.length; index++) {
      let start = (bytes[starts[index]] | LOWER_CASE) === initial ? this.#valueStart(index, name) : -1;
      if (start < 0) continue;
      let end = starts[index + 1];
      while (start < end && isWhitespace(bytes[start])) start++;
      while (end > start && isWhitespace(bytes[end - 1])) end--;
      values ??= [];
      values.push(new Span(bytes, start, end));
    }
    if (!values) return undefined;
    if (values.length === 1 && (!squeeze || isSqueezed(values[0]))) return values[0];
    const out = new Span(new Uint8Array(values.reduce((sum, value) => sum + value.length + 1, 0)), 0, 0);
    for (const value of values) {
      if (value !== values[0]) out.bytes[out.end++] = COMMA;
      if (squeeze) appendSqueezed(value, out);
      else append(value, out);
    }
    return out;
  }

  /** Where the value of the field at `index` starts, or -1 if it has another name. */
  #valueStart(index: number, name: string): number {
    const { bytes } = this.raw;
    const end = this.#starts[index + 1];
    let at = this.#starts[index];
    if (!startsWithWord(bytes, at, end, name)) return -1;
    for (at += name.length; at < end && isBlank(bytes[at]); ) at++;
    return at < end && bytes[at] === COLON ? at + 1 : -1;
  }

  #without(name: string): Span {
    const { raw } = this;
    const starts = this.#starts;
    let out: Span | undefined;
    for (let index = 0; index + 1 < starts.length; index++) {
      if (this.#valueStart(index, name) >= 0) out ??= new Span(raw.view().slice(), 0, starts[index] - raw.start);
      else if (out) append(new Span(raw.bytes, starts[index], starts[index + 1]), out);
    }
    return out ?? raw;
  }
}

function append(value: Span, out: Span): void {
  out.bytes.set(value.view(), out.end);
  out.end += value.length;
}

function appendSqueezed({ bytes, start, end }: Span, out: Span): void {
  for (let at = start; at < end; at++) {
    if (!isWhitespace(bytes[at])) out.bytes[out.end++] = bytes[at];
    else if (!isWhitespace(bytes[at - 1])) out.bytes[out.end++] = 0x20;
  }
}

function isSqueezed({ bytes, start, end }: Span): boolean {
  for (let at = start; at < end; at++) {
    if (bytes[at] < 0x20 || (bytes[at] === 0x20 && bytes[at - 1] === 0x20)) return false;
  }
  return true;
}
