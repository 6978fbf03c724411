// Finds one literal. Two of its bytes are looked for at sixteen starts at once, and the rest where both fit.

import { DATA, NEEDLE_BYTES, NEEDLE_CASELESS, NEEDLE_LENGTH, NEEDLE_OTHER_PROBE, NEEDLE_PROBE } from "../layout";

export function toLowerCase(bytes: v128): v128 {
  const isUpper = i8x16.lt_u(i8x16.sub(bytes, i8x16.splat(0x41)), i8x16.splat(26));
  return v128.or(bytes, v128.and(isUpper, i8x16.splat(0x20)));
}

/** Whether the chunk holds these bytes from `start` on. Caseless ones are given in lower case. */
export function isAt(literal: i32, size: i32, caseless: bool, start: i32): bool {
  for (let done = 0; done < size; done += 16) {
    let bytes = v128.load(DATA + start + done);
    if (caseless) bytes = toLowerCase(bytes);
    const different = i8x16.bitmask(i8x16.ne(bytes, v128.load(literal + done)));
    if (ctz(different) < min(size - done, 16)) return false;
  }
  return true;
}

/**
 * The address of the first occurrence between two addresses, or -1. The probes are places in the literal, which is as for
 * `isAt`. It may read sixteen bytes too far, but nothing that lies there counts.
 */
export function findLiteral(
  literal: i32,
  size: i32,
  caseless: bool,
  probe: i32,
  otherProbe: i32,
  from: i32,
  end: i32,
): i32 {
  const caseBit = i8x16.splat(caseless ? 0x20 : 0);
  const wanted = v128.or(v128.load8_splat(literal + probe), caseBit);
  const otherWanted = v128.or(v128.load8_splat(literal + otherProbe), caseBit);
  const lastStart = end - size;
  for (let block = from; block <= lastStart; block += 16) {
    const fits = i8x16.eq(v128.or(v128.load(block + probe), caseBit), wanted);
    const otherFits = i8x16.eq(v128.or(v128.load(block + otherProbe), caseBit), otherWanted);
    for (let starts = i8x16.bitmask(v128.and(fits, otherFits)); starts !== 0; starts &= starts - 1) {
      const start = block + ctz(starts);
      if (start <= lastStart && isAt(literal, size, caseless, start - DATA)) return start;
    }
  }
  return -1;
}

/** The start of the first occurrence in the chunk's first `length` bytes, or -1. */
export function find(needle: i32, length: i32): i32 {
  const size = load<i32>(needle, NEEDLE_LENGTH);
  const caseless = load<i32>(needle, NEEDLE_CASELESS) !== 0;
  const probe = load<i32>(needle, NEEDLE_PROBE);
  const otherProbe = load<i32>(needle, NEEDLE_OTHER_PROBE);
  const found = findLiteral(needle + NEEDLE_BYTES, size, caseless, probe, otherProbe, DATA, DATA + length);
  return found < 0 ? found : found - DATA;
}
