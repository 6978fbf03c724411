// Points the steps that follow at a buffer. It may be absent, come in pieces, or be there several times.

import { MAX_PDU } from "../../../capture/assembly/stream-records";
import { buffer } from "../../buffers/assembly/imports";
import { Buffer, Instance } from "../../buffers/assembly/records";
import { senderOf, stateOf } from "../../state/assembly/flow";
import {
  budget,
  decoded,
  decodedLength,
  FAILED,
  keepChoice,
  Subject,
  setBudget,
  skip,
  subjectOf,
  traffic,
  visit,
} from "./context";
import { Absence, ByteExtract, ByteMath, DECODED, OpenBuffer, StepKind } from "./step-records";

/** In place of a cursor: the buffer is absent, and its steps count as holding. */
export const PASSED_OVER: i64 = FAILED + 1;
/** Shorter buffers get the budget of one this long. */
const MIN_BUDGET_LENGTH = 4096;

function grantBudget(step: OpenBuffer, length: i32): void {
  if (step.passes > 0) setBudget(<i64>step.passes * max(length, MIN_BUDGET_LENGTH));
}

function read(step: OpenBuffer, subject: Subject, data: usize, length: i32): i64 {
  const skipped = step.startsWithRepeat ? min(skip, length) : 0;
  visit(subject, data + skipped, length - skipped);
  grantBudget(step, subject.length);
  return 0;
}

/** The numbers that the buffer's steps would have stored are 0, not what another rule has left there. */
function passOver(opening: OpenBuffer): i64 {
  let step = opening.next;
  while (step !== null && step !== opening.rest) {
    if (step.kind === StepKind.ByteExtract) changetype<ByteExtract>(step).result.value = 0;
    if (step.kind === StepKind.ByteMath) changetype<ByteMath>(step).result.value = 0;
    step = step.next;
  }
  grantBudget(opening, 0);
  return PASSED_OVER;
}

export function enterBuffer(step: OpenBuffer): i64 {
  const subject = subjectOf(step);
  const state = step.isBody ? stateOf(traffic.flow) : null;
  subject.before = state === null ? 0 : senderOf(state, traffic).pieceStart;
  subject.isCut = state !== null && senderOf(state, traffic).pieceEnd - subject.before === MAX_PDU;
  if (step.buffer === DECODED) return decodedLength === 0 ? FAILED : read(step, subject, decoded, decodedLength);

  const found = buffer(step.buffer);
  if (found.count === 0) return step.absence === Absence.Fails || found.isToCome ? FAILED : passOver(step);
  if (step.absence === Absence.IsRequired) return FAILED;
  subject.instance = 0;
  subject.wasOverBudget = false;
  return readInstance(step, subject, found);
}

/** The steps have failed on one instance. */
export function nextInstance(step: OpenBuffer): i64 {
  const subject = subjectOf(step);
  if (budget < 0) subject.wasOverBudget = true;
  subject.instance++;
  return readInstance(step, subject, buffer(step.buffer));
}

function readInstance(step: OpenBuffer, subject: Subject, found: Buffer): i64 {
  for (; subject.instance < found.count; subject.instance++) {
    const instance = changetype<Instance>(found.spans + subject.instance * offsetof<Instance>());
    // A transform ran over its own budget.
    if (instance.start === 0) {
      subject.wasOverBudget = true;
      continue;
    }
    if (found.count > 1) keepChoice(step);
    return read(step, subject, instance.start, instance.length);
  }
  if (subject.wasOverBudget) setBudget(-1);
  return FAILED;
}
