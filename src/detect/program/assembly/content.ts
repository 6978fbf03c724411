// `content`: a search in a window, retried at each later occurrence while what follows fails.

import { budget, distanceOf, FAILED, frameOf, keepChoice, originOf, spend, subject } from "./context";
import { findNeedle } from "./needle";
import { Content } from "./step-records";

export function enterContent(step: Content, cursor: i64): i64 {
  if (budget < 0) return FAILED;
  const length = step.needle.length;
  const origin = originOf(step, cursor) + distanceOf(step.offset);
  const earliest = max(origin, <i64>(step.atEnd ? max(subject.length - length, 0) : 0));
  const latest = min(origin + distanceOf(step.depth), <i64>subject.length);
  if (latest - earliest < length || (step.atEnd && subject.isCut)) return step.negated ? cursor : FAILED;
  const from = <i32>earliest;
  const end = <i32>latest;

  if (step.negated) {
    const found = findNeedle(step.needle, <i32>subject.data, from, end);
    spend(1 + (found < 0 ? end : found) - from);
    return found < 0 ? cursor : FAILED;
  }

  // The step is entered again only once all its matches in this window have led nowhere. As the steps before it retry,
  // its windows move forward and overlap; never searching those bytes again keeps a chain of contents linear.
  const frame = frameOf(step);
  const remembers =
    step.cursorDecides && frame.deadVisit === subject.visit && frame.deadFrom <= from && from <= frame.deadTo;
  frame.from = remembers ? frame.deadTo : from;
  frame.end = end;
  if (!remembers) frame.deadFrom = from;
  frame.deadTo = max(frame.from, end - length + 1);
  frame.deadVisit = subject.visit;
  return nextContent(step);
}

export function nextContent(step: Content): i64 {
  if (budget < 0) return FAILED;
  const frame = frameOf(step);
  const length = step.needle.length;
  const found = findNeedle(step.needle, <i32>subject.data, frame.from, frame.end);
  spend(1 + max((found < 0 ? frame.end - length : found) - frame.from, 0));
  if (found < 0) return FAILED;
  frame.from = found + 1;
  if (step.worthRetrying) keepChoice(step);
  return found + length;
}
