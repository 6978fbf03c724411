// The evaluator's entry points for TypeScript, which `explain` and the evidence of alerts use. All are about the open
// traffic.

import { stateOf } from "../../state/assembly/flow";
import { EntryKind } from "../../state/assembly/records";
import { lookUp } from "../../state/assembly/table";
import { counterOf } from "../../state/assembly/variables";
import { runChain } from "./chain";
import { budget, traffic } from "./context";
import { hasAddress } from "./endpoints";
import { headerField } from "./header-fields";
import { AddressTable, Outcome } from "./records";
import { Chain } from "./step-records";
import { HeaderField } from "./test-records";

export { runProgram, startPrograms } from "./evaluate";
export { countValues, valueAt } from "./number-tests";
export { testsHold } from "./tests";

export function traceChain(chain: Chain, skip: i32): Outcome {
  if (runChain(chain, skip, true)) return Outcome.Match;
  return budget < 0 ? Outcome.OverBudget : Outcome.NoMatch;
}

export function hasEndpoint(table: AddressTable, isSource: bool): bool {
  return hasAddress(table, isSource ? traffic.source : traffic.destination);
}

/** -1 if the traffic has no such field. */
export function readField(field: HeaderField): f64 {
  return <f64>headerField(traffic, field);
}

/** 0 for a flowbit that is clear. Of two that are set, the later has the higher number. */
export function readBit(name: u64): f64 {
  return <f64>lookUp(stateOf(traffic.flow), EntryKind.Bit, name);
}

/** -1 for a flowint that is not set. */
export function readCounter(name: u64): f64 {
  return <f64>counterOf(stateOf(traffic.flow), name);
}
