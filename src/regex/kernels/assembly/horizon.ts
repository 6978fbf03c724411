// A stream must run a weak head such as `^[^:]+` on every chunk, since its trigger may come in the next. But only the
// chunk's last line can matter then. The horizon is the offset before which nothing does.

import {
  CELLS_OUTSIDE_LEAD,
  GAP_CLOSERS,
  GAP_MAX,
  KIND_GAP,
  KIND_UNION,
  SPAN_NEXT,
  STAGE_KIND,
  STAGE_LEAD,
  STAGE_MACHINE,
  STAGE_MEMORY,
  STAGE_WAKES,
} from "../layout";
import { high, low, newSpan, next } from "./arena";
import { length } from "./chunk";
import { findBackward } from "./sets";

/** `$` is settled a byte late. */
const MARGIN = 2;

/** The first start that matters to a stage with `FLAG_SETTLES`. Zero or less if all do. */
export function horizonOf(stage: i32): i32 {
  const wakes = load<i32>(stage, STAGE_WAKES);
  const firstEnd = (wakes !== 0 ? horizonOf(load<i32>(wakes)) : length - <i32>load<u8>(stage, STAGE_MEMORY)) - MARGIN;
  const kind = <i32>load<u8>(stage, STAGE_KIND);
  if (kind === KIND_UNION || firstEnd <= 0) return firstEnd;
  const machine = load<i32>(stage, STAGE_MACHINE);
  const longest = load<i32>(kind === KIND_GAP ? machine + GAP_MAX : stage + STAGE_LEAD);
  const outside = kind === KIND_GAP ? machine + GAP_CLOSERS : load<i32>(machine, CELLS_OUTSIDE_LEAD);
  return findBackward(outside, max(firstEnd - longest, 0), firstEnd);
}

/** The offsets of a chain from `horizon` on. The chain itself is left as it is. */
export function beyond(first: i32, horizon: i32): i32 {
  let span = first;
  while (span !== 0 && high(span) < horizon) span = next(span);
  if (span === 0 || low(span) >= horizon) return span;
  const cut = newSpan(horizon, high(span));
  store<i32>(cut, next(span), SPAN_NEXT);
  return cut;
}
