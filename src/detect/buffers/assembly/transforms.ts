// Suricata's transforms that work a byte at a time. Each reads [start, end), writes at `out` and gives where it stopped.

import { ByteTransform } from "./records";

const LF = 0x0a;
const SPACE = 0x20;
const PERCENT = 0x25;
const PLUS = 0x2b;
const DOT = 0x2e;
const COLON = 0x3a;

function isSpace(byte: u32): bool {
  return byte === SPACE || byte - 0x09 <= 4;
}

function toLower(byte: u32): u32 {
  return byte - 0x41 < 26 ? byte | 0x20 : byte;
}

function toUpper(byte: u32): u32 {
  return byte - 0x61 < 26 ? byte & ~0x20 : byte;
}

/** Negative for a byte that is no hexadecimal digit. */
function hexValue(byte: u32): i32 {
  if (byte - 0x30 < 10) return byte - 0x30;
  return (byte | 0x20) - 0x61 < 6 ? (byte | 0x20) - 0x57 : -1;
}

function dotprefix(start: usize, end: usize, out: usize): usize {
  store<u8>(out, DOT);
  memory.copy(out + 1, start, end - start);
  return out + 1 + (end - start);
}

/** Of each run of white space it keeps the first byte, or none. */
function dropWhitespace(start: usize, end: usize, out: usize, keepsFirst: bool): usize {
  let to = out;
  let isInRun = false;
  for (let at = start; at < end; at++) {
    const byte = load<u8>(at);
    if (!isSpace(byte) || (keepsFirst && !isInRun)) store<u8>(to++, byte);
    isInRun = isSpace(byte);
  }
  return to;
}

function changeCase(start: usize, end: usize, out: usize, isUpper: bool): usize {
  let to = out;
  for (let at = start; at < end; at++) store<u8>(to++, isUpper ? toUpper(load<u8>(at)) : toLower(load<u8>(at)));
  return to;
}

function headerLowercase(start: usize, end: usize, out: usize): usize {
  let to = out;
  let isInName = true;
  for (let at = start; at < end; at++) {
    const byte = load<u8>(at);
    store<u8>(to++, isInName ? toLower(byte) : byte);
    if (byte === COLON || byte === LF) isInName = byte === LF;
  }
  return to;
}

function stripPseudoHeaders(start: usize, end: usize, out: usize): usize {
  let to = out;
  let isKept = true;
  for (let at = start; at < end; at++) {
    if (at === start || load<u8>(at - 1) === LF) isKept = load<u8>(at) !== COLON;
    if (isKept) store<u8>(to++, load<u8>(at));
  }
  return to;
}

function urlDecode(start: usize, end: usize, out: usize): usize {
  let to = out;
  for (let at = start; at < end; at++) {
    const byte = <i32>load<u8>(at);
    const escaped =
      byte === PERCENT && at + 2 < end ? (hexValue(load<u8>(at + 1)) << 4) | hexValue(load<u8>(at + 2)) : -1;
    store<u8>(to++, escaped >= 0 ? escaped : byte === PLUS ? SPACE : byte);
    if (escaped >= 0) at += 2;
  }
  return to;
}

export function transformBytes(transform: i32, start: usize, end: usize, out: usize): usize {
  switch (transform) {
    case ByteTransform.Dotprefix:
      return dotprefix(start, end, out);
    case ByteTransform.StripWhitespace:
    case ByteTransform.CompressWhitespace:
      return dropWhitespace(start, end, out, transform === ByteTransform.CompressWhitespace);
    case ByteTransform.ToLowercase:
    case ByteTransform.ToUppercase:
      return changeCase(start, end, out, transform === ByteTransform.ToUppercase);
    case ByteTransform.HeaderLowercase:
      return headerLowercase(start, end, out);
    case ByteTransform.StripPseudoHeaders:
      return stripPseudoHeaders(start, end, out);
    default:
      return urlDecode(start, end, out);
  }
}
