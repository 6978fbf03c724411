// Room for the buffers of one packet or PDU. It is all given back when the next is opened.

import { allocate, free } from "../../../memory/assembly/heap";

/** Throws. */
declare function failForMemory(bytes: i32): void;

const BLOCK_BYTES = 65536;
/** A block starts with the address of the one before it. */
const HEADER = 16;

let latest: usize = 0;
let top: usize = 0;
let limit: usize = 0;

export function allocateOrFail(bytes: i32): usize {
  const block = allocate(bytes);
  if (block === 0) failForMemory(bytes);
  return block;
}

function addBlock(bytes: i32): void {
  const block = allocateOrFail(bytes);
  store<usize>(block, latest);
  latest = block;
  top = block + HEADER;
  limit = block + bytes;
}

/** Gives an address that is aligned to 8, and never 0. */
export function reserve(bytes: i32): usize {
  const rounded = (bytes + 7) & ~7;
  if (latest === 0) addBlock(BLOCK_BYTES);
  if (<i32>(limit - top) < rounded) addBlock(max(BLOCK_BYTES, HEADER + rounded));
  top += rounded;
  return top - rounded;
}

/** The first block stays. */
export function releaseScratch(): void {
  if (latest === 0) return;
  while (load<usize>(latest) !== 0) {
    const block = latest;
    latest = load<usize>(block);
    free(block);
  }
  top = latest + HEADER;
  limit = latest + BLOCK_BYTES;
}
