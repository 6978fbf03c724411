// Finds where a match lies with two lazy DFAs: an ordered one reads forward to the end that a backtracking matcher
// would pick, and a reversed one reads back from there to the start.
//
// The chunk is a window on the input. A search that leaves it gives its state, and goes on in the next window.

import {
  ARENA_START,
  CACHE_SKIP_CREDIT,
  CONTEXT_RESTARTS,
  DATA,
  LAZY_PROBES,
  NODE_NEXT,
  NODE_OPERAND,
  PROBES_REACH,
  RESULT_OFFSET,
  RESULT_OUTPUT,
  RESULT_STOPPED_AT,
  STATE_CONTEXT,
  STATE_IS_DEAD,
  STATE_IS_IDLE,
  STATE_MEMBERS,
  STATE_ROW,
  WINDOW_ENDS_INPUT,
  WINDOW_LENGTH,
  WINDOW_STARTS_INPUT,
} from "../layout";
import { resetArena } from "./arena";
import { byteAt } from "./chunk";
import { addressOf, cacheOf, columnOf, edgeOf, membersOf, nodeAt, startAfter, stateWith, step } from "./lazy";
import { findProbes } from "./runs";

const OUTPUT_FLAGS = STATE_IS_IDLE - 1;
/** As `RESULT_OFFSET`: this window gave none. */
const NO_OFFSET = -2;
/** A skip costs as much as stepping over this many bytes. It is given up while it is in debt. */
const SKIP_PRICE = 10;
const MOST_SKIP_CREDIT = 1024;
/** Stepping over this many bytes forgives a byte of the debt, so that skipping is tried again. */
const FORGIVENESS_BITS = 5;

let stoppedAt: i32 = 0;

/** Notes the match that a state reports, which was reached on the symbol at `at`. */
function noteEnd(dfa: i32, state: i32, at: i32): void {
  const node = nodeAt(dfa, membersOf(dfa, addressOf(cacheOf(dfa), state)));
  store<i32>(RESULT_OUTPUT, load<u16>(node, NODE_NEXT));
  store<i32>(RESULT_OFFSET, at + 1 - <i32>load<u16>(node, NODE_OPERAND));
}

/** Steps until `to`, or until the next state would have one of the flags in `stops`. */
function advance(dfa: i32, cache: i32, first: i32, from: i32, to: i32, stops: i32): i32 {
  let state = first;
  // The latest state that reports, above the offset of its symbol. A branch for it would be mispredicted at every match.
  let latest = 0;
  let at = from;
  for (; at < to; at++) {
    const target = <i32>load<u16>(addressOf(cache + (columnOf(dfa, load<u8>(at, DATA)) << 1), state), STATE_ROW);
    const flags = load<i32>(addressOf(cache, target));
    if ((flags & stops) !== 0) break;
    latest = select<i32>((target << 16) | at, latest, (flags & OUTPUT_FLAGS) !== 0);
    state = target;
  }
  if (latest !== 0) noteEnd(dfa, latest >>> 16, latest & 0xffff);
  stoppedAt = at;
  return state;
}

function columnBefore(dfa: i32, at: i32): i32 {
  return at === 0 ? edgeOf(dfa) : columnOf(dfa, byteAt(at - 1));
}

/** Reads the bytes from `from` to `to`, and gives the state then, or zero once it is dead. */
function readForward(dfa: i32, first: i32, from: i32, to: i32): i32 {
  const cache = cacheOf(dfa);
  const probes = load<i32>(dfa, LAZY_PROBES);
  const skipsTo = probes !== 0 ? min(to, load<i32>(WINDOW_LENGTH) - load<i32>(probes, PROBES_REACH)) : 0;
  let credit = load<i32>(cache, CACHE_SKIP_CREDIT);
  let state = first;
  let at = from;
  while (at < to && state !== 0) {
    const skips = at < skipsTo && credit >= 0;
    if (skips && (load<i32>(addressOf(cache, state)) & STATE_IS_IDLE) !== 0) {
      const candidate = findProbes(probes, DATA + at, DATA + skipsTo) - DATA;
      credit = min(credit + candidate - at - SKIP_PRICE, MOST_SKIP_CREDIT);
      if (credit < 0) credit = -MOST_SKIP_CREDIT >> 4;
      at = candidate;
      state = startAfter(dfa, columnBefore(dfa, at), true);
    }
    const stop = credit < 0 ? min(to, at + (-credit << FORGIVENESS_BITS)) : to;
    state = advance(dfa, cache, state, at, stop, STATE_IS_DEAD | (skips ? STATE_IS_IDLE : 0));
    if (credit < 0) credit += (stoppedAt - at) >> FORGIVENESS_BITS;
    at = stoppedAt;
    if (at === stop) continue;
    state = step(dfa, state, columnOf(dfa, byteAt(at)));
    const flags = load<i32>(addressOf(cache, state));
    if ((flags & OUTPUT_FLAGS) !== 0) noteEnd(dfa, state, at);
    if ((flags & STATE_IS_DEAD) !== 0) state = 0;
    at++;
  }
  store<i32>(cache, credit, CACHE_SKIP_CREDIT);
  store<i32>(RESULT_STOPPED_AT, at);
  return state;
}

/** The same state, in which no further match may start. */
function withoutRestarts(dfa: i32, state: i32): i32 {
  const address = addressOf(cacheOf(dfa), state);
  const context = <i32>load<u16>(address, STATE_CONTEXT);
  if ((context & CONTEXT_RESTARTS) === 0) return state;
  const count = <i32>load<u16>(address, STATE_MEMBERS);
  return count === 0 ? 0 : stateWith(dfa, context & ~CONTEXT_RESTARTS, membersOf(dfa, address), count);
}

/**
 * Looks for the end of the leftmost match that starts from `from` to `lastStart`, or goes on from `resumed`.
 * The latest end goes to `RESULT_OFFSET`. Gives zero if no later one can replace it, and otherwise the state.
 */
export function findEnd(dfa: i32, resumed: i32, from: i32, lastStart: i32): i32 {
  const length = load<i32>(WINDOW_LENGTH);
  resetArena(load<i32>(ARENA_START));
  store<i32>(RESULT_OFFSET, NO_OFFSET);
  let state = resumed !== 0 ? resumed : startAfter(dfa, columnBefore(dfa, from), from < lastStart);
  const startsEnd = min(max(from, lastStart + 1), length);
  state = readForward(dfa, state, from, startsEnd);
  if (state !== 0 && lastStart < startsEnd) state = withoutRestarts(dfa, state);
  if (state !== 0 && startsEnd < length) state = readForward(dfa, state, startsEnd, length);
  if (state === 0 || load<i32>(WINDOW_ENDS_INPUT) === 0) return state;
  state = step(dfa, state, edgeOf(dfa));
  if ((load<i32>(addressOf(cacheOf(dfa), state)) & OUTPUT_FLAGS) !== 0) noteEnd(dfa, state, length);
  return 0;
}

/** The column of the symbol at a match's end. A newline that ends the input has its own. */
function columnAt(dfa: i32, at: i32): i32 {
  const length = load<i32>(WINDOW_LENGTH);
  if (at === length) return edgeOf(dfa);
  const isLastNewline = at === length - 1 && byteAt(at) === 0x0a && load<i32>(WINDOW_ENDS_INPUT) !== 0;
  return isLastNewline ? edgeOf(dfa) + 1 : columnOf(dfa, byteAt(at));
}

/** As `findEnd`, for the earliest start from `floor` on of a match that ends at `end`. */
export function findStart(dfa: i32, resumed: i32, end: i32, floor: i32): i32 {
  resetArena(load<i32>(ARENA_START));
  const cache = cacheOf(dfa);
  let state = resumed !== 0 ? resumed : startAfter(dfa, columnAt(dfa, end), false);
  let start = NO_OFFSET;
  let flags = 0;
  // A start is reported on the symbol before it.
  for (let at = end; at >= max(floor, 1) && (flags & STATE_IS_DEAD) === 0; at--) {
    state = step(dfa, state, columnOf(dfa, byteAt(at - 1)));
    flags = load<i32>(addressOf(cache, state));
    start = select<i32>(at, start, (flags & OUTPUT_FLAGS) !== 0);
  }
  const reachesBack = floor <= 0 && (flags & STATE_IS_DEAD) === 0;
  const isAtEdge = reachesBack && load<i32>(WINDOW_STARTS_INPUT) !== 0;
  if (isAtEdge && (load<i32>(addressOf(cache, step(dfa, state, edgeOf(dfa)))) & OUTPUT_FLAGS) !== 0) start = 0;
  store<i32>(RESULT_OFFSET, start);
  return reachesBack && !isAtEdge ? state : 0;
}
