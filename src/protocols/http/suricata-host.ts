/** The host that a request is for, as Suricata finds it. */
import { indexOf, isWhitespace, toLower } from "../../capture/bytes.js";
import { concat, Span } from "../../capture/span.js";
import type { Head } from "./head.js";
import { hostOfTarget } from "./suricata-uri.js";

const SLASH = 0x2f;
const COLON = 0x3a;
const BRACKET = 0x5d;

/** An absolute URI outranks the Host field. */
export function rawHostOf(head: Head): Span | undefined {
  const { target, bytes, normalFields } = head;
  const isAuthority = target && bytes[target.start] !== SLASH && head.hasMethod("CONNECT");
  const inTarget = isAuthority ? head.uri?.rawParts.host : target && hostOfTarget(target);
  return inTarget ?? normalFields.value(":authority") ?? normalFields.value("host");
}

/** In lower case, without a port. */
export function hostOf(head: Head): Span | undefined {
  const raw = rawHostOf(head);
  if (!raw) return undefined;
  const { bytes } = raw;
  const colon = indexOf(bytes, COLON, Math.max(raw.start, indexOf(bytes, BRACKET, raw.start, raw.end)), raw.end);
  let { start } = raw;
  let end = colon < 0 ? raw.end : colon;
  while (start < end && isWhitespace(bytes[start])) start++;
  while (start < end && isWhitespace(bytes[end - 1])) end--;
  return inLowerCase(new Span(bytes, start, end));
}

function inLowerCase(text: Span): Span {
  let first = text.start;
  while (first < text.end && toLower(text.bytes[first]) === text.bytes[first]) first++;
  if (first === text.end) return text;
  const copy = concat([text]);
  for (let at = copy.start; at < copy.end; at++) copy.bytes[at] = toLower(copy.bytes[at]);
  return copy;
}
