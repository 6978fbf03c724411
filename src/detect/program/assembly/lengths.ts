// `isdataat` and `bufferlen`, which measure the subject and read none of it.

import { within } from "./compare";
import { distanceOf, FAILED, originOf, subject } from "./context";
import { BufferLength, IsDataAt } from "./step-records";

export function isDataAt(step: IsDataAt, cursor: i64): i64 {
  const isPresent = originOf(step, cursor) + distanceOf(step.offset) < subject.length + <i32>step.counts;
  return isPresent !== step.negated ? cursor : FAILED;
}

export function bufferLength(step: BufferLength, cursor: i64): i64 {
  // Of a body that goes on, only what holds for every greater length is known.
  const isKnown = !subject.isCut || within(step.interval, <f64>u32.MAX_VALUE);
  return isKnown && within(step.interval, <f64>(<i64>subject.length - originOf(step, cursor))) ? cursor : FAILED;
}
