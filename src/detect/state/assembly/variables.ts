// What rules set and test by name: flowbits, flowints, and the bits of transactions.

import { Traffic } from "../../../capture/assembly/records";
import { ensureState, senderOf, stateOf } from "./flow";
import { addTransaction, hasTransaction } from "./history";
import { EntryKind, FlowState } from "./records";
import { ensureEntry, findEntry, lookUp } from "./table";

export const NOT_SET: i64 = -1;

export function hasBit(state: FlowState | null, name: u64): bool {
  return lookUp(state, EntryKind.Bit, name) !== 0;
}

export function setBit(state: FlowState, name: u64, isSet: bool): void {
  const entry = isSet ? ensureEntry(state, EntryKind.Bit, name) : findEntry(state, EntryKind.Bit, name);
  if (entry === null) return;
  state.bitCount += <i32>isSet - <i32>(entry.value !== 0);
  // The serial skips 0 as it wraps.
  entry.value = isSet ? max(++state.bitSerial, 1) : 0;
}

/** Its value, or `NOT_SET`. */
export function counterOf(state: FlowState | null, name: u64): i64 {
  const entry = findEntry(state, EntryKind.Counter, name);
  return entry === null ? NOT_SET : <i64>entry.value;
}

/** A counter stops at either end of its 32 bits. */
export function setCounter(state: FlowState, name: u64, value: i64): void {
  const entry = ensureEntry(state, EntryKind.Counter, name);
  if (entry !== null) entry.value = <u32>min(max(value, 0), <i64>u32.MAX_VALUE);
}

/** A request and its response share their marks. */
const EITHER_DIRECTION = 0;

/** A packet or chunk in which no parser found a message belongs to the file that its sender is sending. 0 for none. */
function transactionOf(state: FlowState, traffic: Traffic): f64 {
  return <f64>(traffic.transaction !== 0 ? traffic.transaction : senderOf(state, traffic).file);
}

export function hasMark(traffic: Traffic, name: u64): bool {
  const state = stateOf(traffic.flow);
  if (state === null) return false;
  const transaction = transactionOf(state, traffic);
  return transaction !== 0 && hasTransaction(state, EntryKind.Mark, name, EITHER_DIRECTION, transaction);
}

export function addMark(state: FlowState, traffic: Traffic, name: u64): void {
  const transaction = transactionOf(state, traffic);
  if (transaction !== 0) addTransaction(state, EntryKind.Mark, name, EITHER_DIRECTION, transaction);
}

/** Notes a match of the rule, and gives whether it is the first in this direction of the traffic's transaction. */
export function isFirstInTransaction(traffic: Traffic, rule: u64): bool {
  const flow = traffic.flow;
  if (flow === null || traffic.transaction === 0) return true;
  return addTransaction(
    ensureState(flow),
    EntryKind.Transactions,
    rule,
    <i32>traffic.toServer,
    <f64>traffic.transaction,
  );
}

/** The same for this direction of the traffic's flow. */
export function isFirstInDirection(traffic: Traffic, rule: u64): bool {
  const flow = traffic.flow;
  if (flow === null) return true;
  const entry = ensureEntry(ensureState(flow), EntryKind.Directions, rule);
  if (entry === null) return true;
  const direction: u32 = traffic.toServer ? 1 : 2;
  const isFirst = (entry.value & direction) === 0;
  entry.value |= direction;
  return isFirst;
}
