// Blocks of the scan's heap. Where it is exhausted, the scan ends with an error.

import { allocate, allocateZeroed } from "../../memory/assembly/heap";

export { free } from "../../memory/assembly/heap";

/** Throws. */
declare function outOfMemory(bytes: i32): void;

/** The block may hold anything. */
export function allocateBytes(bytes: i32): usize {
  const block = allocate(bytes);
  if (block === 0) outOfMemory(bytes);
  return block;
}

export function allocateZeros(bytes: i32): usize {
  const block = allocateZeroed(bytes);
  if (block === 0) outOfMemory(bytes);
  return block;
}

export function copyOf(bytes: usize, length: i32): usize {
  const block = allocateBytes(length);
  memory.copy(block, bytes, length);
  return block;
}

/** What a record takes where others follow it. */
export function strideOf<T>(): i32 {
  return (<i32>offsetof<T>() + 7) & ~7;
}

/** A record whose fields are all zero. */
export function create<T>(): T {
  return changetype<T>(allocateZeros(strideOf<T>()));
}

let nextPart: usize = 0;

/** As `create`, with room behind the record for its parts, which then share its cache lines and are freed with it. */
export function createWithParts<T>(partBytes: i32): T {
  nextPart = allocateZeros(strideOf<T>() + partBytes);
  return createPart<T>();
}

/** A part of the record that `createWithParts` made last. */
export function createPart<T>(): T {
  const part = nextPart;
  nextPart += strideOf<T>();
  return changetype<T>(part);
}
