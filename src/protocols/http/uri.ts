/** A request's target, in its parts, raw and normalised. */
import { indexOf } from "../../capture/bytes.js";
import { Span } from "../../capture/span.js";
import { appendUriPart, decodeEscapes, needsNormalising } from "./normalise.js";

export const URI_PARTS = ["scheme", "host", "port", "path", "query", "fragment"] as const;
export type UriPart = (typeof URI_PARTS)[number];
type Parts = Partial<Record<UriPart, Span>>;

const SEPARATORS = { path: 0, query: 0x3f, fragment: 0x23 } as const;
const ABSOLUTE = /^([a-z][a-z\d+.-]{0,35}):\/\/([^/]*)\//i;

export class Uri {
  readonly rawParts: Parts = {};
  readonly parts: Parts = {};
  /** Without scheme and host, if it has a path. */
  readonly normalised: Span;

  constructor(raw: Span, isAuthority: boolean) {
    const { bytes, start, end } = raw;
    const absolute = bytes[start] === 0x2f || isAuthority ? null : ABSOLUTE.exec(raw.toString());
    if (isAuthority) this.#splitAuthority(raw);
    if (absolute) {
      const [opening, scheme] = absolute;
      this.rawParts.scheme = new Span(bytes, start, start + scheme.length);
      this.parts.scheme = new Span(new TextEncoder().encode(scheme.toLowerCase()));
      this.#splitAuthority(new Span(bytes, start + scheme.length + 3, start + opening.length - 1));
      this.normalised = this.#splitPath(new Span(bytes, start + opening.length - 1, end));
    } else this.normalised = bytes[start] === 0x2f && !isAuthority ? this.#splitPath(raw) : raw;
  }

  #splitAuthority({ bytes, start, end }: Span): void {
    const colon = indexOf(bytes, 0x3a, Math.max(start, indexOf(bytes, 0x5d, start, end)), end);
    this.rawParts.host = new Span(bytes, start, colon < 0 ? end : colon);
    this.parts.host = decodeEscapes(this.rawParts.host);
    if (colon >= 0) this.parts.port = this.rawParts.port = new Span(bytes, colon + 1, end);
  }

  /** Returns the normalised whole. */
  #splitPath(target: Span): Span {
    const { bytes, start, end } = target;
    const { rawParts, parts } = this;
    const hash = indexOf(bytes, SEPARATORS.fragment, start, end);
    const queryEnd = hash < 0 ? end : hash;
    const question = indexOf(bytes, SEPARATORS.query, start, queryEnd);
    parts.path = rawParts.path = new Span(bytes, start, question < 0 ? queryEnd : question);
    if (question >= 0) parts.query = rawParts.query = new Span(bytes, question + 1, queryEnd);
    if (hash >= 0) parts.fragment = rawParts.fragment = new Span(bytes, hash + 1, end);
    if (!needsNormalising(target)) return target;

    const whole = new Span(new Uint8Array(target.length), 0, 0);
    for (const name of ["path", "query", "fragment"] as const) {
      const part = rawParts[name];
      if (!part) continue;
      if (name !== "path") whole.bytes[whole.end++] = SEPARATORS[name];
      const from = whole.end;
      appendUriPart(part, name === "path", whole);
      parts[name] = new Span(whole.bytes, from, whole.end);
    }
    return whole;
  }
}
