// Reads the number of a `byte_` step from the subject.

import { numbers } from "../../buffers/assembly/imports";
import { lowWord } from "./compare";
import { distanceOf, originOf, subject } from "./context";
import { ByteOrder, NumberStep } from "./step-records";

export const NO_NUMBER: f64 = -1;
const MOST_BYTES = 8;
const NO_DIGIT = 16;

/** The offset just past the number that was read last. */
export let numberEnd: i64 = 0;

function byteAt(offset: i32): i32 {
  return load<u8>(subject.data + offset);
}

export function numberStart(step: NumberStep, cursor: i64): i64 {
  return originOf(step, cursor) + <i32>lowWord(step.offset.value);
}

export function readNumber(step: NumberStep, cursor: i64): f64 {
  const size = distanceOf(step.size);
  const start = numberStart(step, cursor);
  numberEnd = start;
  if (size === 0) return 0;
  if (start < 0 || start >= subject.length) return NO_NUMBER;
  const end = <i32>min(start + size, <i64>subject.length);
  const isText = <i32>step.format > ByteOrder.Dce;
  if (!isText && (end - start < size || size > MOST_BYTES)) return NO_NUMBER;
  const value = isText ? readText(step, <i32>start, end) : readBinary(step, <i32>start, end);
  if (value === NO_NUMBER || step.mask === 0) return value;
  return <f64>((lowWord(value) & step.mask) >> ctz(step.mask));
}

function readBinary(step: NumberStep, start: i32, end: i32): f64 {
  let isLittleEndian = step.format === ByteOrder.Little;
  if (step.format === ByteOrder.Dce) {
    const order = numbers(step.orderField);
    if (order.count === 0) return NO_NUMBER;
    isLittleEndian = load<f64>(order.values) !== 0;
  }
  let value: f64 = 0;
  for (let index = 0; index < end - start; index++) {
    value = value * 256 + byteAt(isLittleEndian ? end - 1 - index : start + index);
  }
  numberEnd = end;
  return value;
}

function isBlank(byte: i32): bool {
  return byte === 0x20 || (byte >= 0x09 && byte <= 0x0d);
}

function digitValue(byte: i32): i32 {
  if (byte >= 0x30 && byte <= 0x39) return byte - 0x30;
  const lower = byte | 0x20;
  return lower >= 0x61 && lower <= 0x66 ? lower - 0x61 + 10 : NO_DIGIT;
}

/** As C's strtoul: blanks, a plus sign and "0x" may come first, and the number ends with its digits. */
function readText(step: NumberStep, start: i32, end: i32): f64 {
  const radix = <i32>step.format;
  let at = start;
  while (at < end && isBlank(byteAt(at))) at++;
  if (at < end && byteAt(at) === 0x2b) at++;
  const hasPrefix = radix === 16 && at + 2 < end && byteAt(at) === 0x30 && (byteAt(at + 1) | 0x20) === 0x78;
  if (hasPrefix && digitValue(byteAt(at + 2)) < radix) at += 2;

  const first = at;
  let value: f64 = 0;
  while (at < end && digitValue(byteAt(at)) < radix) value = value * radix + digitValue(byteAt(at++));
  numberEnd = at;
  if (at === first) return NO_NUMBER;
  return step.wide ? value : min(value, <f64>u32.MAX_VALUE);
}
