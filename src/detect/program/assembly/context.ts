// The state of the evaluation under way. One rule is evaluated at a time, so all rules share it.
//
// A cursor is an offset from the start of the subject. It has 64 bits, as have the offsets that steps work out, so that
// no number in a packet can make one wrap. Only an offset that was checked against the subject becomes an address.

import { Traffic } from "../../../capture/assembly/records";
import { allocateZeroed } from "../../../memory/assembly/heap";
import { MOST_STEPS, Step, Variable } from "./step-records";

/** What a step gives in place of a cursor. */
export const FAILED: i64 = i64.MIN_VALUE;
/** Beyond every buffer and every file. */
const FAR: f64 = 1e15;

/** What a step keeps while its chain runs. There is one for each place in a chain. */
@unmanaged
export class Frame {
  /** While the step can match in another way: the step, its subject, and the last such step before it. */
  step: Step;
  subject: Subject;
  earlierChoice: Frame | null;
  /** A search's window, and where in it the next try starts. */
  start: i32;
  end: i32;
  from: i32;
  /** For a content: on this visit, no match that starts in [deadFrom, deadTo) leads anywhere. */
  deadFrom: i32;
  deadTo: i32;
  /** For `base64_decode`: a block of the heap, or 0. */
  output: usize;
  deadVisit: u64;
}

/** The bytes that steps read. There is one for each place in a chain at which a buffer may be opened. */
@unmanaged
export class Subject {
  data: usize;
  length: i32;
  /** Which of the buffer's instances it is, and whether any before it ran over budget. */
  instance: i32;
  wasOverBudget: bool;
  /** For a piece of a body, in Suricata's dialect: whether more may follow, and how many bytes came before it. */
  isCut: bool;
  before: i64;
  /** Changes whenever the bytes do, which tells steps to forget what they have learnt. */
  visit: u64;
}

export let traffic: Traffic = changetype<Traffic>(0);
/** Bytes to leave out at the start of a PDU that repeats the end of the one before. */
export let skip: i32 = 0;
/** Roughly, the bytes that the current chain may still read. Below zero, every search fails at once. */
export let budget: i64 = 0;
export let subject: Subject = changetype<Subject>(0);
/** The result of the chain's last `base64_decode`. */
export let decoded: usize = 0;
export let decodedLength: i32 = 0;

let frames: usize = 0;
let subjects: usize = 0;
let visits: u64 = 0;
let latestChoice: Frame | null = null;

export function startContext(): bool {
  frames = allocateZeroed(MOST_STEPS * offsetof<Frame>());
  subjects = allocateZeroed(MOST_STEPS * offsetof<Subject>());
  return frames !== 0 && subjects !== 0;
}

export function setTraffic(next: Traffic): void {
  traffic = next;
}

export function beginChain(skipped: i32): void {
  skip = skipped;
  budget = 0;
  decodedLength = 0;
  latestChoice = null;
}

export function setBudget(bytes: i64): void {
  budget = bytes;
}

export function spend(bytes: i32): void {
  budget -= bytes;
}

export function setDecoded(data: usize, length: i32): void {
  decoded = data;
  decodedLength = length;
}

export function frameOf(step: Step): Frame {
  return changetype<Frame>(frames + step.place * offsetof<Frame>());
}

export function subjectOf(opening: Step): Subject {
  return changetype<Subject>(subjects + opening.place * offsetof<Subject>());
}

export function visit(next: Subject, data: usize, length: i32): void {
  next.data = data;
  next.length = length;
  next.visit = ++visits;
  subject = next;
}

/** Has the step retried if what follows it fails. */
export function keepChoice(step: Step): void {
  const frame = frameOf(step);
  frame.step = step;
  frame.subject = subject;
  frame.earlierChoice = latestChoice;
  latestChoice = frame;
}

/** Goes back to the last step that can match in another way. */
export function takeChoice(): Step | null {
  const frame = latestChoice;
  if (frame === null) return null;
  latestChoice = frame.earlierChoice;
  subject = frame.subject;
  return frame.step;
}

/** The offset from which the step's own offsets count. */
export function originOf(step: Step, cursor: i64): i64 {
  return step.relative ? cursor : -subject.before;
}

export function distanceOf(variable: Variable): i64 {
  return <i64>(variable.value < FAR ? variable.value : FAR);
}

/** The nearest offset that is in the subject, or at its end. */
export function clamp(offset: i64): i32 {
  return <i32>min(max(offset, 0), <i64>subject.length);
}
