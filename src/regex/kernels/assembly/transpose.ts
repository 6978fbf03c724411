// Turns 64 bytes into eight words, one for each of their bits.

function zipLow(a: v128, b: v128): v128 {
  return i8x16.shuffle(a, b, 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
}

function zipHigh(a: v128, b: v128): v128 {
  return i8x16.shuffle(a, b, 8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31);
}

function firstWords(a: v128, b: v128): v128 {
  return v128.shuffle<i64>(a, b, 0, 2);
}

function secondWords(a: v128, b: v128): v128 {
  return v128.shuffle<i64>(a, b, 1, 3);
}

/** What exchanges the bits of `b` under the mask with those of `a` that are `by` places higher. */
function difference(a: v128, b: v128, by: i32, mask: v128): v128 {
  return v128.and(v128.xor(i64x2.shr_u(a, by), b), mask);
}

/** Transposes `count` blocks, which lie `stride` bytes apart. Bit i of a block's word n is bit n of its byte i. */
export function transpose(from: i32, stride: i32, count: i32, to: i32): void {
  // The masks depend on an argument, or the runtime would build each anew for every use.
  const nibbles = i8x16.splat(<i8>(0x0f | (count >> 31)));
  const pairs = v128.xor(nibbles, i64x2.shl(nibbles, 2));
  const singles = v128.xor(pairs, i64x2.shl(pairs, 1));
  for (let out = to, block = from; out < to + (count << 6); out += 64, block += stride) {
    // Three perfect shuffles give word j the bytes j, j + 8, j + 16 and so on.
    const a0 = zipLow(v128.load(block), v128.load(block, 32));
    const b0 = zipHigh(v128.load(block), v128.load(block, 32));
    const c0 = zipLow(v128.load(block, 16), v128.load(block, 48));
    const d0 = zipHigh(v128.load(block, 16), v128.load(block, 48));
    const a1 = zipLow(a0, c0);
    const b1 = zipHigh(a0, c0);
    const c1 = zipLow(b0, d0);
    const d1 = zipHigh(b0, d0);
    const a2 = zipLow(a1, c1);
    const b2 = zipHigh(a1, c1);
    const c2 = zipLow(b1, d1);
    const d2 = zipHigh(b1, d1);

    // Three exchanges, between words that are four, two and one apart, transpose each column of bytes.
    const ac = difference(a2, c2, 4, nibbles);
    const bd = difference(b2, d2, 4, nibbles);
    const a3 = v128.xor(a2, i64x2.shl(ac, 4));
    const b3 = v128.xor(b2, i64x2.shl(bd, 4));
    const c3 = v128.xor(c2, ac);
    const d3 = v128.xor(d2, bd);
    finishHalf(a3, b3, pairs, singles, out);
    finishHalf(c3, d3, pairs, singles, out + 32);
  }
}

function finishHalf(a: v128, b: v128, pairs: v128, singles: v128, out: i32): void {
  const ab = difference(a, b, 2, pairs);
  const first = v128.xor(a, i64x2.shl(ab, 2));
  const second = v128.xor(b, ab);
  const between = difference(firstWords(first, second), secondWords(first, second), 1, singles);
  const even = v128.xor(firstWords(first, second), i64x2.shl(between, 1));
  const odd = v128.xor(secondWords(first, second), between);
  v128.store(out, firstWords(even, odd));
  v128.store(out, secondWords(even, odd), 16);
}
