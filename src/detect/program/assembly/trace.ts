// Tells a `Tracer` of each step that is tried, and of each way in which it holds.

import { allocate } from "../../../memory/assembly/heap";
import { clamp, distanceOf, originOf, subject } from "./context";
import { NO_NUMBER, numberEnd, numberStart, readNumber } from "./read-number";
import { Attempt } from "./records";
import { Content, NumberStep, Step, StepKind } from "./step-records";

declare function onAttempt(attempt: Attempt): void;
declare function onSuccess(place: i32, cursor: i32): void;

let attempt: Attempt = changetype<Attempt>(0);

export function startTraces(): bool {
  attempt = changetype<Attempt>(allocate(offsetof<Attempt>()));
  return changetype<usize>(attempt) !== 0;
}

function setWindow(start: i64, end: i64): void {
  attempt.windowStart = clamp(start);
  attempt.windowEnd = clamp(end);
}

function describeContent(step: Content, cursor: i64): void {
  const start = originOf(step, cursor) + distanceOf(step.offset);
  const end = start + distanceOf(step.depth);
  setWindow(step.atEnd ? min(max(start, <i64>(subject.length - step.needle.length)), end) : start, end);
}

function describeNumber(step: NumberStep, cursor: i64): void {
  attempt.value = readNumber(step, cursor);
  setWindow(numberStart(step, cursor), attempt.value === NO_NUMBER ? subject.length : numberEnd);
}

export function traceAttempt(step: Step, cursor: i64): void {
  if (step.kind === StepKind.OpenBuffer) return;
  attempt.place = step.place;
  attempt.visit = <f64>subject.visit;
  attempt.subject = subject.data;
  attempt.subjectLength = subject.length;
  attempt.value = NO_NUMBER;
  if (step.kind === StepKind.Content) describeContent(changetype<Content>(step), cursor);
  else if (<i32>step.kind >= StepKind.ByteTest) describeNumber(changetype<NumberStep>(step), cursor);
  else setWindow(originOf(step, cursor), subject.length);
  onAttempt(attempt);
}

export function traceSuccess(step: Step, cursor: i64): void {
  if (step.kind !== StepKind.OpenBuffer) onSuccess(step.place, clamp(cursor));
}
