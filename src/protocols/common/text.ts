/** Bytes from traffic as text, and digests of them. */
import { isUtf8 } from "node:buffer";
import crypto from "node:crypto";
import type { Span } from "../../capture/span.js";

/** As a string of Suricata's EVE format. Unless all is UTF-8, each byte past ASCII is spelt out, as `\xe9`. */
export function eveText(found: Span | string | undefined): string | undefined {
  if (found === undefined) return undefined;
  const text = found.toString();
  if (!/[\x80-\xff]/.test(text)) return text;
  const bytes = Buffer.from(text, "latin1");
  return isUtf8(bytes)
    ? bytes.toString()
    : text.replace(/[\x80-\xff]/g, (char) => `\\x${char.charCodeAt(0).toString(16)}`);
}

/** Text is taken as UTF-8. Node has the quicker call since 20.12. */
export const hexDigest = (algorithm: string, data: string | Uint8Array): string =>
  crypto.hash?.(algorithm, data) ?? crypto.createHash(algorithm).update(data).digest("hex");
