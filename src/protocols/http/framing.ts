/** How long the parts of an HTTP/1 message are: a body by what its head says, and a chunk by its size line. */
import { CR, hexValue, isBlank, LF } from "../../capture/bytes.js";
import { MAX_PDU } from "../../capture/parsing.js";
import type { Head } from "./head.js";
import { encodingField } from "./lenient.js";

/** Also of a trailer. */
export const MAX_HEAD = 2 * MAX_PDU;

export type BodyLength = number | "chunked";
export const UNTIL_CLOSE = Number.POSITIVE_INFINITY;

/** Snort takes a `Content-Length` only if it is clean and its repeats agree. Suricata takes its first number. */
const AGREED_LENGTH = /^(\d{1,15})(?:, ?\1)*$/;
const FIRST_LENGTH = /^\D*0*(\d{1,15})(?!\d)/;

/** Undefined if the head does not say. */
export function statedLength(head: Head, isLenient: boolean): BodyLength | undefined {
  const encoding = encodingField(head, "transfer-encoding");
  if (isLenient ? encoding.includes("chunked") : encoding.endsWith("chunked")) return "chunked";
  const stated = (isLenient ? FIRST_LENGTH : AGREED_LENGTH).exec(head.fields.text("content-length"));
  return stated ? Number(stated[1]) : undefined;
}

/** Any more, and the line is likelier to be content than a size. */
const MAX_JUNK_AFTER_SIZE = 4;

/** The size on a complete chunk line, or -1. A few bytes before `junkEnd` may be anything. */
export function chunkSize(bytes: Uint8Array, start: number, junkEnd: number): number {
  let size = 0;
  let at = start;
  for (; hexValue(bytes[at]) >= 0; at++) size = size * 16 + hexValue(bytes[at]);
  const endsWell = bytes[at] === CR || bytes[at] === LF || bytes[at] === 0x3b || isBlank(bytes[at]);
  const isJunk = at < junkEnd && junkEnd - at <= MAX_JUNK_AFTER_SIZE;
  return at > start && (endsWell || isJunk) && size <= 0xffffffff ? size : -1;
}
