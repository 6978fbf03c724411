// A cell array turned on its side. Where links only go forward, or loop on one cell, a word can hold one cell at 64
// offsets instead of 64 cells at one. A link is then a shift, and a loop an addition, whose carry runs along the class.

import {
  CELLS_JUMPS,
  CELLS_MASKS,
  CELLS_SWEEP,
  MASK_ACCEPTS_AT_ONCE,
  MASK_JUMP,
  MASK_LOOP,
  MASK_SHIFT,
  NO_SET,
  SWEEP_ACCEPTS,
  SWEEP_OFFSETS,
  SWEEP_SET_WORDS,
  SWEEP_SETS,
} from "../layout";
import { lowBits, membersAt } from "./sets";

/** After `sweep`: a bit for each offset at which a match ends. */
export let sweptEnds: u64 = 0;

function bitOf(machine: i32, mask: i32, cell: i32): u64 {
  return (load<u64>(machine + 8 * mask, CELLS_MASKS) >> <u64>cell) & 1;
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
    const set = <i32>load<u8>(table + (cell << 1));
    if (set !== NO_SET && ((knownSets >> <u64>set) & 1) === 0) {
      knownSets |= (<u64>1) << (<u64>set);
      store<u64>(set << 3, membersAt(load<i32>(table + (set << 2), SWEEP_SETS), at) & valid, SWEEP_SET_WORDS);
    }
    const members = set === NO_SET ? valid : load<u64>(set << 3, SWEEP_SET_WORDS);
    const wasActive = (active >> <u64>cell) & 1;
    const loops = bitOf(machine, MASK_LOOP, cell);
    const isEntry = (entries >> <u64>cell) & 1;
    let entered = (load<u64>(cell << 3, SWEEP_OFFSETS) | (wasActive & loops) | -isEntry) & members;
    store<u64>(cell << 3, 0, SWEEP_OFFSETS);
    entered |= ((entered + members) ^ members) & members & -loops;
    after |= ((entered >> <u64>(size - 1)) & ~isEntry) << (<u64>cell);
    const offsets = ((entered << 1) | wasActive) & valid;
    if (offsets === 0) continue;

    ends |= offsets & -bitOf(machine, MASK_ACCEPTS_AT_ONCE, cell);
    const accepts = <i32>load<u8>(table + (cell << 1), SWEEP_ACCEPTS);
    if (accepts !== NO_SET) ends |= offsets & membersAt(load<i32>(table + (accepts << 2), SWEEP_SETS), at);
    const shifts = bitOf(machine, MASK_SHIFT, cell);
    store<u64>(cell << 3, load<u64>(cell << 3, SWEEP_OFFSETS + 8) | (offsets & -shifts), SWEEP_OFFSETS + 8);
    waiting |= (shifts << 1) << (<u64>cell);
    if (bitOf(machine, MASK_JUMP, cell) === 0) continue;
    let targets = load<u64>(load<i32>(machine, CELLS_JUMPS) + (cell << 3));
    for (waiting |= targets; targets !== 0; targets &= targets - 1) {
      const target = (<i32>ctz(targets)) << 3;
      store<u64>(target, load<u64>(target, SWEEP_OFFSETS) | offsets, SWEEP_OFFSETS);
    }
  }
  sweptEnds = ends;
  return after;
}
