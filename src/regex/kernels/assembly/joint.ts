// Runs the lazy DFAs of an image. Each stands for many pieces that would be awake on most input, at one pass for all.
// Up to four are stepped in one loop. Each waits on its own load, so together they cost little more than one.
//
// A stream keeps the members of each DFA's state and not its number, so that it outlives a flush of the cache:
//   | context: 16 | n: 16 | n members: 16 each, padded to a word |

import {
  CACHE_COLUMNS,
  DATA,
  FLAG_REPORTS,
  IMAGE_LAZY_DFAS,
  LAZY_DFAS_AT_ONCE,
  LAZY_FLOATS,
  LAZY_STAGES,
  LAZY_STATE,
  LAZY_WANTED,
  MODE_MATCHING,
  NODE_NEXT,
  NODE_OPERAND,
  SHARED_OUTPUT_BIT,
  STAGE_BIT,
  STAGE_DONE_BIT,
  STATE_CONTEXT,
  STATE_IS_DEAD,
  STATE_IS_IDLE,
  STATE_MEMBERS,
  STATE_REPORTS,
  STATE_ROW,
  STATE_SHIFT,
} from "../layout";
import { allocate, append } from "./arena";
import {
  begin,
  byteAt,
  hasFlag,
  isLast,
  isSet,
  length,
  mode,
  needsFirstOnly,
  offersRestOfChunk,
  setBit,
} from "./chunk";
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

function stateOf(dfa: i32): i32 {
  return load<i32>(dfa, LAZY_STATE);
}

function wantedOf(dfa: i32): i32 {
  return load<i32>(dfa, LAZY_WANTED);
}

/** Takes and gives a state as its offset in the cache. `byte` is four times the byte. */
function targetOf(cache: i32, offset: i32, byte: i32): i32 {
  return (<i32>load<u16>(load<i32>(cache + byte, CACHE_COLUMNS) + offset)) << STATE_SHIFT;
}

/** Steps until the end of the chunk, or until the next state has a flag that is wanted. Gives where it stopped. */
function advanceOne(dfa: i32, from: i32): i32 {
  const end = length;
  const cache = cacheOf(dfa);
  const wanted = wantedOf(dfa);
  let offset = stateOf(dfa) << STATE_SHIFT;
  let at = from;
  for (; at < end; at++) {
    const target = targetOf(cache, offset, (<i32>load<u8>(at, DATA)) << 2);
    if ((load<i32>(cache + target) & wanted) !== 0) break;
    offset = target;
  }
  store<i32>(dfa, offset >> STATE_SHIFT, LAZY_STATE);
  return at;
}

function advanceTwo(first: i32, second: i32, from: i32): i32 {
  const end = length;
  const cacheA = cacheOf(first);
  const cacheB = cacheOf(second);
  const wantedA = wantedOf(first);
  const wantedB = wantedOf(second);
  let a = stateOf(first) << STATE_SHIFT;
  let b = stateOf(second) << STATE_SHIFT;
  let at = from;
  for (; at < end; at++) {
    const byte = (<i32>load<u8>(at, DATA)) << 2;
    const nextA = targetOf(cacheA, a, byte);
    const nextB = targetOf(cacheB, b, byte);
    if (((load<i32>(cacheA + nextA) & wantedA) | (load<i32>(cacheB + nextB) & wantedB)) !== 0) break;
    a = nextA;
    b = nextB;
  }
  store<i32>(first, a >> STATE_SHIFT, LAZY_STATE);
  store<i32>(second, b >> STATE_SHIFT, LAZY_STATE);
  return at;
}

function advanceFour(first: i32, second: i32, third: i32, fourth: i32, from: i32): i32 {
  const end = length;
  const cacheA = cacheOf(first);
  const cacheB = cacheOf(second);
  const cacheC = cacheOf(third);
  const cacheD = cacheOf(fourth);
  const wantedA = wantedOf(first);
  const wantedB = wantedOf(second);
  const wantedC = wantedOf(third);
  const wantedD = wantedOf(fourth);
  let a = stateOf(first) << STATE_SHIFT;
  let b = stateOf(second) << STATE_SHIFT;
  let c = stateOf(third) << STATE_SHIFT;
  let d = stateOf(fourth) << STATE_SHIFT;
  let at = from;
  for (; at < end; at++) {
    const byte = (<i32>load<u8>(at, DATA)) << 2;
    const nextA = targetOf(cacheA, a, byte);
    const nextB = targetOf(cacheB, b, byte);
    if (((load<i32>(cacheA + nextA) & wantedA) | (load<i32>(cacheB + nextB) & wantedB)) !== 0) break;
    const nextC = targetOf(cacheC, c, byte);
    const nextD = targetOf(cacheD, d, byte);
    if (((load<i32>(cacheC + nextC) & wantedC) | (load<i32>(cacheD + nextD) & wantedD)) !== 0) break;
    a = nextA;
    b = nextB;
    c = nextC;
    d = nextD;
  }
  store<i32>(first, a >> STATE_SHIFT, LAZY_STATE);
  store<i32>(second, b >> STATE_SHIFT, LAZY_STATE);
  store<i32>(third, c >> STATE_SHIFT, LAZY_STATE);
  store<i32>(fourth, d >> STATE_SHIFT, LAZY_STATE);
  return at;
}

/** Passes on the wanted reports of a state that was reached on the symbol at `at`. */
function deliver(dfa: i32, state: i32, at: i32): void {
  const address = addressOf(cacheOf(dfa), state);
  const wanted = wantedOf(dfa);
  if ((load<i32>(address) & wanted) === 0) return;
  const members = membersOf(dfa, address);
  for (let index = 0; index < <i32>load<u16>(address, STATE_REPORTS); index++) {
    const node = nodeAt(dfa, members + (index << 1));
    const output = <i32>load<u16>(node, NODE_NEXT);
    const bit = 1 << min(output, SHARED_OUTPUT_BIT);
    if ((wanted & bit) === 0) continue;
    const stage = load<i32>(load<i32>(dfa, LAZY_STAGES) + (output << 2));
    const isDone = isSet(load<i32>(stage, STAGE_DONE_BIT));
    if (output < SHARED_OUTPUT_BIT && (isDone || needsFirstOnly(stage) || offersRestOfChunk(stage)))
      store<i32>(dfa, wantedOf(dfa) & ~bit, LAZY_WANTED);
    if (isDone) continue;
    const end = at + 1 - <i32>load<u16>(node, NODE_OPERAND);
    if (mode === MODE_MATCHING && hasFlag(stage, FLAG_REPORTS)) setBit(load<i32>(stage, STAGE_BIT));
    else append(frameOf(stage) + FRAME_ENDS, end, offersRestOfChunk(stage) ? length : end);
  }
}

/** Takes the step at which a loop stopped. A dead state becomes zero. */
function stepAt(dfa: i32, at: i32): void {
  const state = step(dfa, stateOf(dfa), columnOf(dfa, byteAt(at)));
  deliver(dfa, state, at);
  store<i32>(dfa, (load<i32>(addressOf(cacheOf(dfa), state)) & STATE_IS_DEAD) !== 0 ? 0 : state, LAZY_STATE);
}

/** What ends with a chunk, whatever follows, is reported now. The next chunk finds it again. */
function finishChunk(dfa: i32): void {
  const state = stateOf(dfa);
  const column = edgeOf(dfa) + (isLast ? 0 : 1);
  const known = <i32>load<u16>(addressOf(cacheOf(dfa), state) + (column << 1), STATE_ROW);
  if (known !== 0) {
    deliver(dfa, known, length);
    return;
  }
  // Making the transition may flush the cache, and the state with it.
  const saved = save(dfa);
  deliver(dfa, makeTransition(dfa, state, column), length);
  restore(dfa, saved);
}

/** Takes `count` DFAs from a list. Only floating ones, which never die, come more than one at a time. */
function runTogether(list: i32, count: i32): void {
  const end = list + (count << 2);
  const first = load<i32>(list);
  const last = load<i32>(end - 4);
  for (let entry = list; entry < end; entry += 4) store<i32>(load<i32>(entry), ~STATE_IS_IDLE, LAZY_WANTED);
  for (let at = 0; stateOf(first) !== 0; at++) {
    if (count === 1) at = advanceOne(first, at);
    else if (count === 2) at = advanceTwo(first, last, at);
    else at = advanceFour(first, load<i32>(list, 4), load<i32>(list, 8), last, at);
    if (at === length) {
      for (let entry = list; entry < end; entry += 4) finishChunk(load<i32>(entry));
      return;
    }
    for (let entry = list; entry < end; entry += 4) stepAt(load<i32>(entry), at);
  }
}

function floatsAt(entry: i32): bool {
  return load<i32>(entry) !== 0 && load<i32>(load<i32>(entry), LAZY_FLOATS) !== 0;
}

export function runLazyDfas(image: i32): void {
  for (let entry = load<i32>(image, IMAGE_LAZY_DFAS); load<i32>(entry) !== 0; ) {
    let count = 1;
    while (count < LAZY_DFAS_AT_ONCE && floatsAt(entry) && floatsAt(entry + (count << 2))) count++;
    runTogether(entry, count);
    entry += count << 2;
  }
}

/** Tables that join a stream midway start after the byte before, and their anchored DFAs not at all. */
export function startLazyDfas(image: i32): void {
  for (let entry = load<i32>(image, IMAGE_LAZY_DFAS); load<i32>(entry) !== 0; entry += 4) {
    const dfa = load<i32>(entry);
    const column = begin === 0 ? edgeOf(dfa) : columnOf(dfa, byteAt(-1));
    store<i32>(dfa, floatsAt(entry) || begin === 0 ? startAfter(dfa, column, floatsAt(entry)) : 0, LAZY_STATE);
  }
}

function savedBytes(members: i32): i32 {
  return (4 + (members << 1) + 3) & -4;
}

/** Gives the address of what it has allocated. A dead state is saved as zeros. */
function save(dfa: i32): i32 {
  const state = stateOf(dfa);
  const address = addressOf(cacheOf(dfa), state);
  const count = state === 0 ? 0 : <i32>load<u16>(address, STATE_MEMBERS);
  const saved = allocate(savedBytes(count));
  store<u16>(saved, state === 0 ? 0 : load<u16>(address, STATE_CONTEXT));
  store<u16>(saved, count, 2);
  for (let at = 0; at < count << 1; at += 16) v128.store(saved + at, v128.load(membersOf(dfa, address) + at), 4);
  return saved;
}

function restore(dfa: i32, saved: i32): void {
  const state = load<i32>(saved) === 0 ? 0 : stateWith(dfa, load<u16>(saved), saved + 4, load<u16>(saved, 2));
  store<i32>(dfa, state, LAZY_STATE);
}

/** Gives the address after what it has read. */
export function restoreLazyDfas(image: i32, start: i32): i32 {
  let saved = start;
  for (let entry = load<i32>(image, IMAGE_LAZY_DFAS); entry !== 0 && load<i32>(entry) !== 0; entry += 4) {
    restore(load<i32>(entry), saved);
    saved += savedBytes(load<u16>(saved, 2));
  }
  return saved;
}

/** Gives whether any has a match in progress. */
export function saveLazyDfas(image: i32): bool {
  let members = 0;
  for (let entry = load<i32>(image, IMAGE_LAZY_DFAS); entry !== 0 && load<i32>(entry) !== 0; entry += 4) {
    members |= load<u16>(save(load<i32>(entry)), 2);
  }
  return members !== 0;
}
