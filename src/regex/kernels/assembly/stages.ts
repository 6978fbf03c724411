// Runs stages. One that has woken asks its input for that stage's ends, so a weak head such as `\s.*` is never
// looked for in a block that lacks the rare literal after it.

import {
  CELLS_OUTSIDE_LEAD,
  FLAG_DRIVES,
  FLAG_LONG_LEAD,
  FLAG_REPORTS,
  FLAG_SETTLES,
  FLAG_TRIGGERED,
  KEPT_OF_LONG_LEAD,
  KIND_CELLS,
  KIND_CIRCUIT,
  KIND_DFA,
  KIND_GAP,
  KIND_LITERAL,
  KIND_UNION,
  STAGE_BIT,
  STAGE_DONE_BIT,
  STAGE_FLAGS,
  STAGE_FRAME,
  STAGE_INPUT,
  STAGE_KIND,
  STAGE_LEAD,
  STAGE_MACHINE,
  STAGE_REQUIRED,
  STAGE_WAKES,
} from "../layout";
import { append, appendCommon, appendEither, high, low, newChain, newSpan, next } from "./arena";
import { runCells } from "./cells";
import { floor, hasFlag, isLast, isSet, length, needsFirstOnly, report, reportFirst } from "./chunk";
import { listCircuitEnds } from "./circuit";
import {
  FRAME_ENDS,
  FRAME_HAS_RUN,
  FRAME_HITS,
  FRAME_NEXT,
  FRAME_RECENT,
  FRAME_STAGE,
  FRAME_STATE_WORDS,
  firstFrame,
  frameOf,
} from "./frames";
import { runGap } from "./gap";
import { beyond, horizonOf } from "./horizon";
import { findBackward, isAmong } from "./sets";

/** On a shorter chunk, a horizon saves less than it costs. */
const WORTH_A_HORIZON = 96;

/** Every stage that could report has run. */
let isSettling: bool = false;
let isFirstChunk: bool = false;

function kindOf(stage: i32): i32 {
  return load<u8>(stage, STAGE_KIND);
}

/** Whether the chunk may end in a lead that has no byte of the set, and that outgrows the kept bytes. */
export function endsInRunWithout(outside: i32): bool {
  return !isLast && length - floor >= KEPT_OF_LONG_LEAD && !isAmong(outside, length - KEPT_OF_LONG_LEAD, length - 16);
}

/** Whether it may end in the long lead of a trigger that is yet to come. */
function endsInLongLead(stage: i32): bool {
  return (
    hasFlag(stage, FLAG_LONG_LEAD) && endsInRunWithout(load<i32>(load<i32>(stage, STAGE_MACHINE), CELLS_OUTSIDE_LEAD))
  );
}

/** Whether the stage can find something although nothing has woken it. */
function runsUnwoken(stage: i32): bool {
  if (hasFlag(stage, FLAG_TRIGGERED)) return endsInLongLead(stage);
  return kindOf(stage) === KIND_CELLS || kindOf(stage) > KIND_DFA;
}

/** The first span of a stage's ends. Stage zero ends everywhere. */
function endsOf(stage: i32): i32 {
  if (stage === 0) return newSpan(floor, length);
  if (load<i32>(stage, STAGE_FRAME) === 0 && !runsUnwoken(stage)) return 0;
  const frame = frameOf(stage);
  if (load<i32>(frame, FRAME_HAS_RUN) === 0) runStage(stage, frame);
  return load<i32>(frame, FRAME_ENDS);
}

/** With a long lead, a match starts no earlier than the run of lead bytes before a hit, or before the chunk's end. */
function startsBeforeHits(stage: i32, frame: i32): i32 {
  const outside = load<i32>(load<i32>(stage, STAGE_MACHINE), CELLS_OUTSIDE_LEAD);
  const starts = newChain();
  if (endsInLongLead(stage)) append(frame + FRAME_HITS, length, length);
  let covered = max(floor, -KEPT_OF_LONG_LEAD);
  for (let hit = load<i32>(frame, FRAME_HITS); hit !== 0; hit = next(hit)) {
    append(starts, findBackward(outside, max(covered, low(hit) - load<i32>(stage, STAGE_LEAD)), low(hit)), high(hit));
    covered = high(hit);
  }
  return load<i32>(starts);
}

/** Where a stage without a trigger starts. Beyond a horizon, what it carried no longer matters. */
function startsAfterInput(stage: i32, frame: i32): i32 {
  const starts = endsOf(load<i32>(stage, STAGE_INPUT));
  if (!isSettling || !hasFlag(stage, FLAG_SETTLES)) return starts;
  const horizon = starts !== 0 && (next(starts) !== 0 || low(starts) < high(starts)) ? horizonOf(stage) : 0;
  if (horizon <= 0) return starts;
  store<i32>(frame, 0, FRAME_STATE_WORDS);
  return beyond(starts, horizon);
}

function startsOfCells(stage: i32, frame: i32): i32 {
  if (!hasFlag(stage, FLAG_TRIGGERED)) return startsAfterInput(stage, frame);
  if (load<i32>(frame, FRAME_HITS) === 0 && !runsUnwoken(stage)) return 0;
  const allowed = endsOf(load<i32>(stage, STAGE_INPUT));
  if (allowed === 0) return 0;
  const hits = hasFlag(stage, FLAG_LONG_LEAD) ? startsBeforeHits(stage, frame) : load<i32>(frame, FRAME_HITS);
  const starts = newChain();
  appendCommon(starts, allowed, hits, 0);
  return load<i32>(starts);
}

function runUnion(stage: i32, frame: i32): void {
  const inputs = load<i32>(stage, STAGE_INPUT);
  let all = 0;
  for (let index = 1; index <= load<i32>(inputs); index++) {
    const ends = endsOf(load<i32>(inputs + (index << 2)));
    if (ends === 0) continue;
    const merged = newChain();
    // `$` can end a match one byte before the chunk.
    appendEither(merged, all, ends, max(floor, -1));
    all = load<i32>(merged);
  }
  appendEither(frame + FRAME_ENDS, all, 0, -1);
}

function reportEnds(stage: i32, frame: i32): void {
  const pattern = load<i32>(stage, STAGE_BIT);
  if (needsFirstOnly(stage)) {
    reportFirst(pattern, low(load<i32>(frame, FRAME_ENDS)));
    return;
  }
  const reported = load<i32>(frame, FRAME_RECENT);
  for (let span = load<i32>(frame, FRAME_ENDS); span !== 0; span = next(span)) {
    for (let end = low(span); end <= min(high(span), 0); end++) {
      if (((reported >> -end) & 1) === 0) report(pattern, end, end);
    }
    if (high(span) > 0) report(pattern, max(low(span), 1), high(span));
  }
}

/** Wakes a list of stages. */
export function wake(list: i32): void {
  for (let entry = list; entry !== 0 && load<i32>(entry) !== 0; entry += 4) {
    const stage = load<i32>(entry);
    if (isLast && !hasFlag(stage, FLAG_DRIVES)) continue;
    if (!isSet(load<i32>(stage, STAGE_DONE_BIT)) && runsUnwoken(stage)) frameOf(stage);
  }
}

function runStage(stage: i32, frame: i32): void {
  store<i32>(frame, 1, FRAME_HAS_RUN);
  if (isSet(load<i32>(stage, STAGE_DONE_BIT))) return;
  const kind = kindOf(stage);
  const input = load<i32>(stage, STAGE_INPUT);
  if (kind === KIND_CELLS) {
    const starts = startsOfCells(stage, frame);
    if ((starts | load<i32>(frame, FRAME_STATE_WORDS)) !== 0)
      runCells(stage, frame, starts, hasFlag(stage, FLAG_TRIGGERED));
  } else if (kind === KIND_GAP) {
    runGap(stage, frame, startsAfterInput(stage, frame), !hasFlag(stage, FLAG_REPORTS));
  } else if (kind === KIND_CIRCUIT) {
    listCircuitEnds(stage, frame + FRAME_ENDS);
  } else if (kind === KIND_UNION) {
    runUnion(stage, frame);
  } else if (kind === KIND_LITERAL && load<i32>(frame, FRAME_HITS) !== 0) {
    appendCommon(frame + FRAME_ENDS, endsOf(input), load<i32>(frame, FRAME_HITS), load<i32>(stage, STAGE_LEAD));
  }
  if (load<i32>(frame, FRAME_ENDS) === 0) return;
  if (hasFlag(stage, FLAG_REPORTS)) reportEnds(stage, frame);
  else wake(load<i32>(stage, STAGE_WAKES));
}

/** In a first chunk, a stage finds nothing unless each stage that it requires has been hit. */
function lacksRequired(stage: i32): bool {
  if (!isFirstChunk) return false;
  for (let other = load<i32>(stage, STAGE_REQUIRED); other !== 0; other = load<i32>(other, STAGE_REQUIRED)) {
    if (load<i32>(other, STAGE_FRAME) === 0 && !runsUnwoken(other)) return true;
  }
  return false;
}

/** Runs each woken stage whose flags under `mask` are `wanted`, and those that these wake. */
function runEach(mask: i32, wanted: i32): void {
  for (let frame = firstFrame; frame !== 0; frame = load<i32>(frame, FRAME_NEXT)) {
    const stage = load<i32>(frame, FRAME_STAGE);
    const flags = <i32>load<u8>(stage, STAGE_FLAGS);
    if (load<i32>(frame, FRAME_HAS_RUN) !== 0 || (flags & mask) !== wanted) continue;
    if (lacksRequired(stage)) store<i32>(frame, 1, FRAME_HAS_RUN);
    else runStage(stage, frame);
  }
}

export function runWoken(isFirst: bool): void {
  isFirstChunk = isFirst;
  isSettling = false;
  if (isLast) {
    runEach(FLAG_DRIVES, FLAG_DRIVES);
    return;
  }
  if (length >= WORTH_A_HORIZON) {
    runEach(FLAG_SETTLES, 0);
    isSettling = true;
  }
  runEach(0, 0);
}
