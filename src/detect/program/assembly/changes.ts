// What a match does to its flow and its transaction.

import { ensureState } from "../../state/assembly/flow";
import { FlowState } from "../../state/assembly/records";
import { addMark, counterOf, hasBit, setBit, setCounter } from "../../state/assembly/variables";
import { traffic } from "./context";
import { RuleProgram } from "./records";
import { Change, ChangeKind, CounterOperand } from "./test-records";

/** A counter that is not set counts as 0. */
export function operandValue(state: FlowState | null, operand: CounterOperand): i64 {
  const name = operand.name;
  return name === null ? <i64>operand.constant : max(counterOf(state, name.key), 0);
}

function apply(change: Change, state: FlowState): void {
  const name = change.name.key;
  const kind = <i32>change.kind;
  if (kind === ChangeKind.SetMark) {
    addMark(state, traffic, name);
  } else if (kind <= ChangeKind.ToggleBit) {
    setBit(state, name, kind === ChangeKind.ToggleBit ? !hasBit(state, name) : kind === ChangeKind.SetBit);
  } else {
    const old = kind === ChangeKind.Assign ? 0 : max(counterOf(state, name), 0);
    const operand = operandValue(state, change.operand);
    setCounter(state, name, kind === ChangeKind.Subtract ? old - operand : old + operand);
  }
}

/** The rule has matched the open traffic. */
export function applyChanges(program: RuleProgram): void {
  const flow = traffic.flow;
  if (flow === null) return;
  let change = program.changes;
  while (change !== null) {
    apply(change, ensureState(flow));
    change = change.next;
  }
}
