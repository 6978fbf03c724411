// Runs the lazy DFAs of an image. Each stands for many pieces that would be awake on most input, at one pass for all.
//
// A stream keeps the members of each DFA's state and not its number, so that it outlives a flush of the cache:
//   | context: 16 | n: 16 | n members: 16 each, padded to a word |

import {
  DATA,
  FLAG_REPORTS,
  IMAGE_LAZY_DFAS,
  LAZY_FLOATS,
  LAZY_STAGES,
  LAZY_STATE,
  MODE_MATCHING,
  NODE_NEXT,
  NODE_OPERAND,
  SHARED_OUTPUT_BIT,
  STAGE_BIT,
  STAGE_MOOT_BIT,
  STATE_CONTEXT,
  STATE_IS_DEAD,
  STATE_IS_IDLE,
  STATE_MEMBERS,
  STATE_REPORTS,
  STATE_ROW,
} from "../layout";
import { allocate, append } from "./arena";
import { begin, byteAt, hasFlag, isLast, isSet, length, mode, needsFirstOnly, setBit } from "./chunk";
import { FRAME_ENDS, frameOf } from "./frames";
import {
  addressOf,
  cacheOf,
  columnOf,
  edgeOf,
  makeTransition,
  membersOf,
  nodeAt,
  startAfter,
  stateWith,
  step,
} from "./lazy";

/** Where `advance` stopped, and the state that it had reached before the byte there. */
let stoppedAt: i32 = 0;

/** Steps until the end of the chunk, or until the next state would have one of the flags in `stops`. */
function advance(dfa: i32, cache: i32, first: i32, from: i32, stops: i32): i32 {
  const end = length;
  let state = first;
  let at = from;
  for (; at < end; at++) {
    const target = <i32>load<u16>(addressOf(cache + (columnOf(dfa, load<u8>(at, DATA)) << 1), state), STATE_ROW);
    if ((load<i32>(addressOf(cache, target)) & stops) !== 0) break;
    state = target;
  }
  stoppedAt = at;
  return state;
}

/** Passes on the `wanted` reports of a state reached on the symbol at `at`. Gives the outputs that are still wanted. */
function deliver(dfa: i32, address: i32, wanted: i32, at: i32): i32 {
  const members = membersOf(dfa, address);
  let remaining = wanted;
  for (let index = 0; index < <i32>load<u16>(address, STATE_REPORTS); index++) {
    const node = nodeAt(dfa, members + (index << 1));
    const output = <i32>load<u16>(node, NODE_NEXT);
    const bit = 1 << min(output, SHARED_OUTPUT_BIT);
    if ((wanted & bit) === 0) continue;
    const stage = load<i32>(load<i32>(dfa, LAZY_STAGES) + (output << 2));
    const isMoot = isSet(load<i32>(stage, STAGE_MOOT_BIT));
    if (output < SHARED_OUTPUT_BIT && (isMoot || needsFirstOnly(stage))) remaining &= ~bit;
    if (isMoot) continue;
    const end = at + 1 - <i32>load<u16>(node, NODE_OPERAND);
    if (mode === MODE_MATCHING && hasFlag(stage, FLAG_REPORTS)) setBit(load<i32>(stage, STAGE_BIT));
    else append(frameOf(stage) + FRAME_ENDS, end, end);
  }
  return remaining;
}

function run(dfa: i32): void {
  const cache = cacheOf(dfa);
  let state = load<i32>(dfa, LAZY_STATE);
  let wanted = ~STATE_IS_IDLE;
  for (let at = 0; state !== 0; at++) {
    state = advance(dfa, cache, state, at, wanted);
    at = stoppedAt;
    if (at === length) break;
    state = step(dfa, state, columnOf(dfa, byteAt(at)));
    const flags = load<i32>(addressOf(cache, state));
    if ((flags & wanted) !== 0) wanted = deliver(dfa, addressOf(cache, state), wanted, at);
    if ((flags & STATE_IS_DEAD) !== 0) state = 0;
  }
  if (state === 0) {
    store<i32>(dfa, 0, LAZY_STATE);
    return;
  }
  // What ends with a chunk, whatever follows, is reported now. The next chunk finds it again.
  const column = edgeOf(dfa) + (isLast ? 0 : 1);
  let target = <i32>load<u16>(addressOf(cache, state) + (column << 1), STATE_ROW);
  const kept = target === 0 ? allocate(0) : 0;
  if (target === 0) {
    saveOne(dfa, state);
    target = makeTransition(dfa, state, column);
  }
  if ((load<i32>(addressOf(cache, target)) & wanted) !== 0) deliver(dfa, addressOf(cache, target), wanted, length);
  store<i32>(dfa, kept !== 0 ? restoreOne(dfa, kept) : state, LAZY_STATE);
}

function savedBytes(members: i32): i32 {
  return (4 + (members << 1) + 3) & -4;
}

/** A dead state is saved as zeros. */
function saveOne(dfa: i32, state: i32): void {
  const address = addressOf(cacheOf(dfa), state);
  const count = state === 0 ? 0 : <i32>load<u16>(address, STATE_MEMBERS);
  const saved = allocate(savedBytes(count));
  store<u16>(saved, state === 0 ? 0 : load<u16>(address, STATE_CONTEXT));
  store<u16>(saved, count, 2);
  for (let at = 0; at < count << 1; at += 16) v128.store(saved + at, v128.load(membersOf(dfa, address) + at), 4);
}

function restoreOne(dfa: i32, saved: i32): i32 {
  return load<i32>(saved) === 0 ? 0 : stateWith(dfa, load<u16>(saved), saved + 4, load<u16>(saved, 2));
}

/** Tables that join a stream midway start after the byte before, and their anchored DFAs not at all. */
export function startLazyDfas(image: i32): void {
  for (let entry = load<i32>(image, IMAGE_LAZY_DFAS); entry !== 0 && load<i32>(entry) !== 0; entry += 4) {
    const dfa = load<i32>(entry);
    const floats = load<i32>(dfa, LAZY_FLOATS) !== 0;
    const column = begin === 0 ? edgeOf(dfa) : columnOf(dfa, byteAt(-1));
    store<i32>(dfa, floats || begin === 0 ? startAfter(dfa, column, floats) : 0, LAZY_STATE);
  }
}

export function runLazyDfas(image: i32): void {
  for (let entry = load<i32>(image, IMAGE_LAZY_DFAS); entry !== 0 && load<i32>(entry) !== 0; entry += 4) {
    run(load<i32>(entry));
  }
}

/** Gives the address after what it has read. */
export function restoreLazyDfas(image: i32, start: i32): i32 {
  let saved = start;
  for (let entry = load<i32>(image, IMAGE_LAZY_DFAS); entry !== 0 && load<i32>(entry) !== 0; entry += 4) {
    store<i32>(load<i32>(entry), restoreOne(load<i32>(entry), saved), LAZY_STATE);
    saved += savedBytes(load<u16>(saved, 2));
  }
  return saved;
}

/** Gives whether any has a match in progress. */
export function saveLazyDfas(image: i32): bool {
  let members = 0;
  for (let entry = load<i32>(image, IMAGE_LAZY_DFAS); entry !== 0 && load<i32>(entry) !== 0; entry += 4) {
    const saved = allocate(0);
    saveOne(load<i32>(entry), load<i32>(load<i32>(entry), LAZY_STATE));
    members |= load<u16>(saved, 2);
  }
  return members !== 0;
}
