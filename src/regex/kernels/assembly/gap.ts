// A gap is a run of one class, `min` to `max` long. It is counted, never unrolled: it keeps the offsets at which
// it was entered, and a byte outside its class clears them. A gap that nothing closes ends up as a single bit.

import {
  GAP_CAN_CLOSE,
  GAP_CLOSERS,
  GAP_MAX,
  GAP_MIN,
  NO_BIT,
  STAGE_BIT,
  STAGE_MACHINE,
  STAGE_MEMORY,
  STAGE_WAKES,
  UNBOUNDED,
} from "../layout";
import { allocate, append, high, low, newChain, next, push } from "./arena";
import { floor, isLast, isSet, length, needsFirstOnly, setBit } from "./chunk";
import { FRAME_ENDS, FRAME_STATE, FRAME_STATE_WORDS, FRAME_STAYS, keepState } from "./frames";
import { findBackward, findClearing, findForward } from "./sets";

/** From this count on, most entries are closed too soon, and are passed over in bulk. */
const PROBE_FROM = 8;

/** No byte from the latest entry up to this offset closes the gap. */
let openTo: i32 = 0;
/** An entry before this offset is closed before its run is long enough. */
let viableFrom: i32 = 0;

/** Follows the entries from `first` to `last`. Those that outlive the chunk go to `waiting`. */
function enter(gap: i32, first: i32, last: i32, ends: i32, waiting: i32, firstOnly: bool): void {
  const least = load<i32>(gap, GAP_MIN);
  const most = load<i32>(gap, GAP_MAX);
  let from = max(first, viableFrom);
  while (from <= last && !(firstOnly && load<i32>(ends) !== 0)) {
    openTo = max(openTo, from);
    if (least >= PROBE_FROM && least <= 64 && openTo === from && last - from >= 4) {
      from = findClearing(gap + GAP_CLOSERS, from, min(last + least, length), least);
      viableFrom = from;
      if (from > last) return;
      openTo = min(from + least, length);
    } else if (least > 64 && openTo < from + least && openTo < length) {
      const needed = min(from + least, length);
      const afterCloser = findBackward(gap + GAP_CLOSERS, openTo, needed);
      const isClosed = afterCloser > openTo;
      openTo = needed;
      if (isClosed) {
        from = afterCloser;
        viableFrom = from;
        continue;
      }
    }
    openTo = findForward(gap + GAP_CLOSERS, openTo, max(openTo, min(firstOnly ? from + least : last + most, length)));
    const to = min(last, openTo);
    if (from + least <= openTo && to + most >= 0) append(ends, max(from + least, 0), min(to + most, openTo));
    if (openTo === length && to + most > length) append(waiting, from, to);
    from = openTo + 1;
  }
}

/** Stores the waiting entries as offsets before the next chunk. Those whose ends will touch become one span. */
function keepWaiting(gap: i32, frame: i32, waiting: i32): void {
  const least = load<i32>(gap, GAP_MIN);
  const most = load<i32>(gap, GAP_MAX);
  const start = allocate(0);
  for (let span = waiting; span !== 0; span = next(span)) {
    const from = low(span) - length;
    while (next(span) !== 0 && low(next(span)) - high(span) <= most - least + 1) span = next(span);
    push(max(from, most === UNBOUNDED ? -least : -most));
    push(most === UNBOUNDED ? 0 : high(span) - length);
  }
  keepState(frame, start);
}

/** `entries` is a chain's first span. `ownsBit` is false where the stage's bit is a pattern's. */
export function runGap(stage: i32, frame: i32, entries: i32, ownsBit: bool): void {
  const gap = load<i32>(stage, STAGE_MACHINE);
  const ends = frame + FRAME_ENDS;
  const bit = ownsBit ? load<i32>(stage, STAGE_BIT) : NO_BIT;
  if (isSet(bit)) {
    append(ends, floor, length);
  } else {
    const waiting = newChain();
    const firstOnly = needsFirstOnly(stage);
    const fresh = firstOnly ? newChain() : ends;
    viableFrom = -UNBOUNDED;
    openTo = load<i32>(gap, GAP_CAN_CLOSE) !== 0 ? 0 : length;
    const state = load<i32>(frame, FRAME_STATE);
    const stateEnd = state + (load<i32>(frame, FRAME_STATE_WORDS) << 2);
    for (let at = state; at < stateEnd; at += 8) enter(gap, load<i32>(at), load<i32>(at, 4), fresh, waiting, firstOnly);
    for (let span = entries; span !== 0; span = next(span)) {
      if (high(span) >= 0) enter(gap, max(low(span), 0), high(span), fresh, waiting, firstOnly);
    }
    if (firstOnly && load<i32>(fresh) !== 0) append(ends, low(load<i32>(fresh)), high(load<i32>(fresh)));
    if (isLast) return;
    keepWaiting(gap, frame, load<i32>(waiting));
    const open = load<i32>(ends);
    if (bit === NO_BIT || open === 0 || low(open) > length + 1 - <i32>load<u8>(stage, STAGE_MEMORY)) return;
    setBit(bit);
  }
  store<i32>(frame, 0, FRAME_STATE_WORDS);
  store<i32>(frame, load<i32>(stage, STAGE_WAKES), FRAME_STAYS);
}
