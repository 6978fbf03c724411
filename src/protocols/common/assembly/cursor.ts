// Reads nested, length-prefixed fields. No read passes the end of the innermost field that has been entered: past it,
// numbers are short and fields are empty, and `overran` says so.

export let at: usize = 0;
export let end: usize = 0;
export let overran = false;

/** Longer than any message. */
const TOO_LONG: u32 = 1 << 30;

export function openMessage(start: usize, length: i32): void {
  at = start;
  end = start + length;
  overran = false;
}

export function isAtEnd(): bool {
  return at >= end;
}

/** Whether the next byte is this one. */
export function comesNext(byte: u32): bool {
  return at < end && load<u8>(at) === byte;
}

/** Where a field of this length would end. */
function endOf(length: u32): usize {
  if (length <= <u32>(end - at)) return at + length;
  overran = true;
  return end;
}

export function skip(length: u32): void {
  at = endOf(length);
}

/** A big-endian number of `size` bytes. */
export function number(size: u32): u32 {
  const last = endOf(size);
  let value: u32 = 0;
  for (; at < last; at++) value = value < TOO_LONG >> 8 ? (value << 8) | load<u8>(at) : TOO_LONG;
  return value;
}

/** Narrows reading to the next `length` bytes. Gives what `leave` needs. */
export function enter(length: u32): usize {
  const outer = end;
  end = endOf(length);
  return outer;
}

/** Goes on after the field, however much of it has been read. */
export function leave(outer: usize): void {
  at = end;
  end = outer;
}
