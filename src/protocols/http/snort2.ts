/** The buffers that Snort 2's http_inspect, in its stock configuration, fills otherwise than Snort 3's. */
import { indexOf } from "../../capture/bytes.js";
import { concat, Span } from "../../capture/span.js";
import { bestFit, codePointOf } from "./best-fit.js";
import type { HeadParts } from "./head-parts.js";
import { decodePercents } from "./normalise.js";
import { Uri } from "./uri.js";

const PERCENT = 0x25;
const COOKIE_VALUES = { request: /^(cookie[ \t]*:[ \t]*).*/gim, response: /^(set-cookie[ \t]*:[ \t]*).*/gim };
/** `%uXXXX`, or escaped UTF-8 of two or three bytes. */
const WIDE_ESCAPE = /%u([\da-f]{4})|%[cd][\da-f]%[89ab][\da-f]|%e[\da-f](?:%[89ab][\da-f]){2}/gi;

export class Snort2Head {
  readonly #head: HeadParts;
  #header: Span | undefined;
  #uri: Span | undefined;

  constructor(head: HeadParts) {
    this.#head = head;
  }

  /** Up to the body, blank line and all. That of a response starts with the status line's line break. */
  get rawHeader(): Span {
    const { bytes, method, line, fields } = this.#head;
    return new Span(bytes, method ? fields.raw.start : line.end);
  }

  /** As sent, less the values of cookies. No escape is decoded. */
  get header(): Span {
    const { fields, method } = this.#head;
    this.#header ??= fields.cookie
      ? concat([this.rawHeader.toString().replace(COOKIE_VALUES[method ? "request" : "response"], "$1")])
      : this.rawHeader;
    return this.#header;
  }

  /** As Snort 3's, but a Unicode character that looks like an ASCII one becomes that. */
  get uri(): Span | undefined {
    const { target, bytes } = this.#head;
    if (!target || this.#uri) return this.#uri;
    const hasEscapes = indexOf(bytes, PERCENT, target.start, target.end) >= 0;
    const uri = hasEscapes ? new Uri(concat([narrowEscapes(target.toString())]), false) : this.#head.uri;
    this.#uri = uri?.normalised;
    return this.#uri;
  }
}

/** Rewrites the escape of each character that fits in a byte as `%XX`. */
function narrowEscapes(target: string): string {
  return target.replace(WIDE_ESCAPE, (whole: string, digits: string | undefined) => {
    const byte = bestFit(digits ? Number.parseInt(digits, 16) : codePointOf(decodePercents(whole)));
    return byte === undefined ? whole : `%${byte.toString(16).padStart(2, "0")}`;
  });
}
