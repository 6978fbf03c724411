// Runs a chain by backtracking. Each step takes a cursor and gives one, or fails. A step that could match in another way
// keeps a choice, and a failure goes back to the latest of those.

import { base64Decode } from "./base64";
import { enterContent, nextContent } from "./content";
import { beginChain, FAILED, takeChoice } from "./context";
import { datasetLookup } from "./dataset";
import { bufferLength, isDataAt } from "./lengths";
import { byteExtract, byteJump, byteMath, byteTest } from "./numbers";
import { enterBuffer, nextInstance, PASSED_OVER } from "./open-buffer";
import { enterPcre, nextPcre } from "./pcre";
import {
  Base64Decode,
  BufferLength,
  ByteExtract,
  ByteJump,
  ByteMath,
  ByteTest,
  Chain,
  Content,
  DatasetLookup,
  IsDataAt,
  OpenBuffer,
  Pcre,
  Step,
  StepKind,
} from "./step-records";
import { traceAttempt, traceSuccess } from "./trace";

function enter(step: Step, cursor: i64): i64 {
  switch (<i32>step.kind) {
    case StepKind.OpenBuffer:
      return enterBuffer(changetype<OpenBuffer>(step));
    case StepKind.Content:
      return enterContent(changetype<Content>(step), cursor);
    case StepKind.Pcre:
      return enterPcre(changetype<Pcre>(step), cursor);
    case StepKind.IsDataAt:
      return isDataAt(changetype<IsDataAt>(step), cursor);
    case StepKind.BufferLength:
      return bufferLength(changetype<BufferLength>(step), cursor);
    case StepKind.Dataset:
      return datasetLookup(changetype<DatasetLookup>(step), cursor);
    case StepKind.Base64Decode:
      return base64Decode(changetype<Base64Decode>(step), cursor);
    case StepKind.ByteTest:
      return byteTest(changetype<ByteTest>(step), cursor);
    case StepKind.ByteExtract:
      return byteExtract(changetype<ByteExtract>(step), cursor);
    case StepKind.ByteMath:
      return byteMath(changetype<ByteMath>(step), cursor);
    default:
      return byteJump(changetype<ByteJump>(step), cursor);
  }
}

function retry(step: Step): i64 {
  if (step.kind === StepKind.Content) return nextContent(changetype<Content>(step));
  return step.kind === StepKind.Pcre ? nextPcre(changetype<Pcre>(step)) : nextInstance(changetype<OpenBuffer>(step));
}

/** After a failure, a budget below zero means that the chain might have held. */
export function runChain(chain: Chain, skip: i32, isTraced: bool): bool {
  beginChain(skip);
  let cursor: i64 = 0;
  for (let step: Step | null = chain.first; step !== null; ) {
    let current: Step = step;
    if (isTraced) traceAttempt(current, cursor);
    cursor = enter(current, cursor);
    while (cursor === FAILED) {
      const choice = takeChoice();
      if (choice === null) return false;
      current = choice;
      cursor = retry(current);
    }
    if (isTraced) traceSuccess(current, cursor);
    step = cursor === PASSED_OVER ? changetype<OpenBuffer>(current).rest : current.next;
  }
  return true;
}
