// A cell array turned on its side. Where links only go forward, or loop on one cell, a word can hold one cell at 64
// offsets instead of 64 cells at one. A link is then a shift, and a loop an addition, whose carry runs along the class.

import {
  CELLS_JUMPS,
  CELLS_SWEEP,
  MASK_ACCEPTS_AT_ONCE,
  MASK_JUMP,
  MASK_LOOP,
  MASK_SHIFT,
  SWEEP_ACCEPTING,
  SWEEP_CELL_BYTES,
  SWEEP_ENTERING,
  SWEEP_MASKS,
  SWEEP_OFFSETS,
  SWEEP_SET_WORDS,
  SWEEP_TWIN,
} from "../layout";
import { lowBits, membersAt } from "./sets";

/** After `sweep`: a bit for each offset at which a match ends. */
export let sweptEnds: u64 = 0;

/** All ones if the cell's `masks` have this one. */
function isIn(masks: i32, mask: i32): u64 {
  return <u64>(((<i64>masks) << (63 - mask)) >> 63);
}

/**
 * Reads `size` bytes from `at`, at most 64, and gives the cells that are then active. `active` are so before the first,
 * and each of `entries` wherever the byte before is in its set.
 */
export function sweep(machine: i32, at: i32, size: i32, active: u64, entries: u64): u64 {
  const table = load<i32>(machine, CELLS_SWEEP);
  const valid = lowBits(size);
  let knownSets: u64 = 0;
  let ends: u64 = 0;
  let after: u64 = 0;
  for (let waiting = active | entries; waiting !== 0; waiting &= waiting - 1) {
    const cell = <i32>ctz(waiting);
    const bit = waiting & -waiting;
    const row = table + cell * SWEEP_CELL_BYTES;
    const masks = <i32>load<u8>(row, SWEEP_MASKS);
    const twin = <i32>load<u8>(row, SWEEP_TWIN);
    if (((knownSets >> <u64>twin) & 1) === 0) {
      const set = load<i32>(row, SWEEP_ENTERING);
      knownSets |= (<u64>1) << (<u64>twin);
      store<u64>(twin << 3, set === 0 ? valid : membersAt(set, at) & valid, SWEEP_SET_WORDS);
    }
    const members = load<u64>(twin << 3, SWEEP_SET_WORDS);
    const wasActive = (active >> <u64>cell) & 1;
    const loops = isIn(masks, MASK_LOOP);
    const isEntry = -((entries >> <u64>cell) & 1);
    let entered = (load<u64>(cell << 3, SWEEP_OFFSETS) | (wasActive & loops) | isEntry) & members;
    store<u64>(cell << 3, 0, SWEEP_OFFSETS);
    entered |= ((entered + members) ^ members) & members & loops;
    after |= (entered >> <u64>(size - 1)) << (<u64>cell);
    const offsets = ((entered << 1) | wasActive) & valid;
    const shifted = offsets & isIn(masks, MASK_SHIFT);
    store<u64>(cell << 3, load<u64>(cell << 3, SWEEP_OFFSETS + 8) | shifted, SWEEP_OFFSETS + 8);
    waiting |= select<u64>(bit << 1, 0, shifted !== 0);
    ends |= offsets & isIn(masks, MASK_ACCEPTS_AT_ONCE);
    const accepting = load<i32>(row, SWEEP_ACCEPTING);
    if (accepting !== 0 && offsets !== 0) ends |= offsets & membersAt(accepting, at);
    if ((offsets & isIn(masks, MASK_JUMP)) === 0) continue;
    let targets = load<u64>(load<i32>(machine, CELLS_JUMPS) + (cell << 3));
    for (waiting |= targets; targets !== 0; targets &= targets - 1) {
      const target = (<i32>ctz(targets)) << 3;
      store<u64>(target, load<u64>(target, SWEEP_OFFSETS) | offsets, SWEEP_OFFSETS);
    }
  }
  sweptEnds = ends;
  return after & ~entries;
}
