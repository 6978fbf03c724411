// Bytes from traffic as a string of Suricata's EVE format.
import { isUtf8 } from "node:buffer";
import type { Span } from "../capture/index.js";

/** A string has a character for each byte. Unless all is UTF-8, each byte past ASCII is spelt out, as `\xe9`. */
export function textOf(found: Span | string | undefined): string | undefined {
  const bytes = typeof found === "string" ? Buffer.from(found, "latin1") : found?.asBuffer();
  if (!bytes || isUtf8(bytes)) return bytes?.toString();
  return bytes.toString("latin1").replace(/[\x80-\xff]/g, (char) => `\\x${char.charCodeAt(0).toString(16)}`);
}
