// `pcre`: a search by the engine, retried after each match while what follows fails.

import { NO_MATCH, OVER_BUDGET, Pattern } from "../pcre/assembly/records";
import { budget, clamp, FAILED, frameOf, keepChoice, setBudget, spend, subject, traffic } from "./context";
import { LONG_SEARCH, recall, remember } from "./findings";
import { Pcre } from "./step-records";

/** Of pcre/assembly/index.ts. */
declare function searchPattern(pattern: Pattern, start: i32, end: i32, from: i32, needsEnd: bool, packet: f64): i32;

/** What a call into the engine costs, in bytes' worth. */
const ATTEMPT_COST = 32;

/** As `searchPattern` from the subject's start, but any match gives `end`. That can spare the processor. */
function testPattern(pattern: Pattern, start: i32, end: i32): i32 {
  // The steps that a relative pattern took are charged for, and a finding would not have them.
  const keeps = end - start >= LONG_SEARCH && !pattern.isRelative;
  const known = keeps ? recall(changetype<usize>(pattern), end) : null;
  if (known !== null && <i32>known.from === start) return known.found;
  const found = searchPattern(pattern, start, end, start, false, traffic.number);
  const answer = found < 0 ? found : end;
  return keeps ? remember(changetype<usize>(pattern), start, end, answer) : answer;
}

/** From where the frame says. Gives the offset of the match's end, or `NO_MATCH`, or `OVER_BUDGET`. */
function search(step: Pcre): i32 {
  const frame = frameOf(step);
  const pattern = step.pattern;
  const data = <i32>subject.data;
  const start = data + frame.start;
  const end = data + subject.length;
  const from = data + frame.from;
  const needsEnd = step.worthRetrying && !step.negated;
  const found = needsEnd
    ? searchPattern(pattern, start, end, from, true, traffic.number)
    : testPattern(pattern, start, end);
  if (found === OVER_BUDGET) {
    setBudget(-1);
  } else {
    const read = min(step.reach, (found === NO_MATCH ? end : found) - from);
    spend(ATTEMPT_COST + max(read, pattern.chargesSteps ? pattern.steps : 0));
  }
  return found < 0 ? found : found - data;
}

export function enterPcre(step: Pcre, cursor: i64): i64 {
  if (budget < 0 || (step.relative && cursor > subject.length)) return FAILED;
  const frame = frameOf(step);
  // The subject of a relative pattern starts at the cursor, so that `^` matches there.
  frame.start = step.relative ? clamp(cursor) : 0;
  frame.from = frame.start;
  if (step.negated) return search(step) === NO_MATCH ? cursor : FAILED;
  return nextPcre(step);
}

export function nextPcre(step: Pcre): i64 {
  const frame = frameOf(step);
  if (budget < 0 || frame.from > subject.length) return FAILED;
  const end = search(step);
  if (end < 0) return FAILED;
  frame.from = max(end, frame.from + 1);
  if (step.worthRetrying && !step.onlyAtStart) keepChoice(step);
  return end;
}
