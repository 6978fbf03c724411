// Scratch memory for one scan, and the chains of spans that stages pass to each other.

import { SPAN_BYTES, SPAN_HIGH, SPAN_LOW, SPAN_NEXT } from "../layout";

const PAGE_BITS = 16;
/** Room for a vector that starts in the last allocation. */
const SLACK = 16;

let top: i32 = 0;
let limit: i32 = 0;

export function resetArena(start: i32): void {
  top = start;
}

function grow(): void {
  const missing = ((top + SLACK) >> PAGE_BITS) + 1 - memory.size();
  if (missing > 0 && memory.grow(missing + (memory.size() >> 2)) < 0) unreachable();
  limit = (memory.size() << PAGE_BITS) - SLACK;
}

/** Successive allocations are adjacent. */
export function allocate(bytes: i32): i32 {
  top += bytes;
  if (top > limit) grow();
  return top - bytes;
}

export function push(word: i32): void {
  store<i32>(allocate(4), word);
}

export function low(span: i32): i32 {
  return load<i32>(span, SPAN_LOW);
}

export function high(span: i32): i32 {
  return load<i32>(span, SPAN_HIGH);
}

export function next(span: i32): i32 {
  return load<i32>(span, SPAN_NEXT);
}

export function newSpan(from: i32, to: i32): i32 {
  const span = allocate(SPAN_BYTES);
  store<i32>(span, from, SPAN_LOW);
  store<i32>(span, to, SPAN_HIGH);
  store<i32>(span, 0, SPAN_NEXT);
  return span;
}

/** A chain is two words: its first span and its last. */
export function newChain(): i32 {
  const chain = allocate(8);
  store<i64>(chain, 0);
  return chain;
}

/** Spans come in ascending order. One that touches the last joins it. */
export function append(chain: i32, from: i32, to: i32): void {
  const last = load<i32>(chain, 4);
  if (last !== 0 && from <= high(last) + 1) {
    store<i32>(last, min(low(last), from), SPAN_LOW);
    store<i32>(last, max(high(last), to), SPAN_HIGH);
    return;
  }
  const span = newSpan(from, to);
  store<i32>(last === 0 ? chain : last + SPAN_NEXT, span);
  store<i32>(chain, span, 4);
}

/** Appends `first` plus the place of each bit. */
export function appendBits(chain: i32, first: i32, offsets: u64): void {
  for (let rest = offsets; rest !== 0; rest &= rest + (rest & -rest)) {
    const from = <i32>ctz(rest);
    append(chain, first + from, first + from + <i32>ctz(~(rest >> <u64>from)) - 1);
  }
}

/** Appends the offsets that are in both, moved on by `shift`. */
export function appendCommon(chain: i32, first: i32, second: i32, shift: i32): void {
  let a = first;
  let b = second;
  while (a !== 0 && b !== 0) {
    const from = max(low(a), low(b));
    const to = min(high(a), high(b));
    if (from <= to) append(chain, from + shift, to + shift);
    if (high(a) < high(b)) a = next(a);
    else b = next(b);
  }
}

/** Appends the offsets from `floor` on that are in either. */
export function appendEither(chain: i32, first: i32, second: i32, floor: i32): void {
  let a = first;
  let b = second;
  while ((a | b) !== 0) {
    const takesFirst = b === 0 || (a !== 0 && low(a) < low(b));
    const span = takesFirst ? a : b;
    if (high(span) >= floor) append(chain, max(low(span), floor), high(span));
    if (takesFirst) a = next(a);
    else b = next(b);
  }
}
