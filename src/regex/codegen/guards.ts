// Works out for each step of a program the bytes before which it can succeed: its guard. Generated code tests a guard
// in place of trying a path, and keeps no choice open that the next byte rules out. At the subject's end none applies.

import { Action, type Counter, type Step } from "../program/steps.js";
import { ANY_BYTE, ByteSet, NO_BYTE } from "../syntax/byte-set.js";

/** The bytes that the step's first comparison takes. */
export function firstBytesOfStep({ chars, caseless, instruction }: Step): ByteSet {
  if (instruction.op === "CLASS") return instruction.set;
  return caseless ? ByteSet.caseless(chars[0]) : ByteSet.of(chars[0]);
}

/** For a step that tries an option: the guard of that option alone. */
export const guardOfOption = (step: Step, guards: readonly ByteSet[]): ByteSet =>
  step.chars.length > 0 ? firstBytesOfStep(step) : guards[step.next];

export const triesOption = ({ action }: Step): boolean =>
  action === Action.Option || action === Action.ShortOption || action === Action.Optional;

function guardOf(step: Step, pc: number, guards: readonly ByteSet[]): ByteSet {
  const { action, instruction, next } = step;
  if (triesOption(step)) return guardOfOption(step, guards).union(guards[step.otherwise]);
  if (action === Action.Run) return firstBytesOfStep(step).union(step.min === 0 ? guards[next] : NO_BYTE);
  if (step.chars.length > 0) return firstBytesOfStep(step);
  if (action === Action.OpenLoop || action === Action.CloseLoop) {
    const { body, exit, min, max } = step.loop as Counter;
    return guards[body].union(action === Action.CloseLoop || min === 0 || max === 0 ? guards[exit] : NO_BYTE);
  }
  if (instruction.op === "ASSERT") {
    return guards[next].intersect(step.cases.reduce((all, { after }) => all.union(after), NO_BYTE));
  }
  if (instruction.op === "LOOK") {
    if (instruction.mode === "atomic") return guards[pc + 1];
    return instruction.mode === "behind" || instruction.negated ? guards[next] : guards[next].intersect(guards[pc + 1]);
  }
  return action === Action.Compare || action === Action.Save ? guards[next] : ANY_BYTE;
}

/** Loops lead backwards, so the sets grow until they settle. */
export function guardsOf(steps: readonly Step[]): ByteSet[] {
  const guards = steps.map(() => NO_BYTE);
  for (let hasGrown = true; hasGrown; ) {
    hasGrown = false;
    for (let pc = steps.length - 1; pc >= 0; pc--) {
      const guard = guardOf(steps[pc], pc, guards);
      hasGrown ||= !guards[pc].contains(guard);
      guards[pc] = guard;
    }
  }
  return guards;
}

/** The steps that the interpreter takes from `pc` to fail on a byte outside the guard, if that is always the same. */
export function stepsToReject(steps: readonly Step[], pc: number): number | undefined {
  let count = 1;
  let step = steps[pc];
  for (; step.action === Action.Save || (step.action === Action.Compare && step.chars.length === 0); count++) {
    step = steps[step.next];
  }
  if (step.action === Action.Run) return step.min > 0 ? count + 1 : undefined;
  return step.chars.length > 0 && !triesOption(step) ? count : undefined;
}
