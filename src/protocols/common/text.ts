/** Bytes from traffic as text, and digests of them. */
import { isUtf8 } from "node:buffer";
import crypto from "node:crypto";
import type { Span } from "../../capture/span.js";

/** Most calls are about the scanner's memory, and a `Buffer` costs more to make than a short text does. */
const buffers = new WeakMap<ArrayBufferLike, Buffer>();
const LARGE_ARRAY = 1 << 20;

/** A character for each byte. */
export function latin1(bytes: Uint8Array, start: number, end: number): string {
  if (bytes.length < LARGE_ARRAY) {
    return Buffer.from(bytes.buffer, bytes.byteOffset + start, end - start).toString("latin1");
  }
  let whole = buffers.get(bytes.buffer);
  if (!whole) {
    whole = Buffer.from(bytes.buffer);
    buffers.set(bytes.buffer, whole);
  }
  return whole.toString("latin1", bytes.byteOffset + start, bytes.byteOffset + end);
}

/** As a string of Suricata's EVE format. Unless all is UTF-8, each byte past ASCII is spelt out, as `\xe9`. */
export function eveText(found: Span | string | undefined): string | undefined {
  if (found === undefined) return undefined;
  const text = typeof found === "string" ? found : latin1(found.bytes, found.start, found.end);
  if (!/[\x80-\xff]/.test(text)) return text;
  const bytes = Buffer.from(text, "latin1");
  return isUtf8(bytes)
    ? bytes.toString()
    : text.replace(/[\x80-\xff]/g, (char) => `\\x${char.charCodeAt(0).toString(16)}`);
}

/** Text is taken as UTF-8. Node has the quicker call since 20.12. */
export const hexDigest = (algorithm: string, data: string | Uint8Array): string =>
  crypto.hash?.(algorithm, data) ?? crypto.createHash(algorithm).update(data).digest("hex");
