// Where in a flow something has happened: the bytes in which a rule matched, and the transactions that have a mark.

import { Traffic } from "../../../capture/assembly/records";
import { capacityOf } from "../../../memory/assembly/heap";
import { countStateLoss, giveBack, Quota, take } from "./quota";
import {
  EntryKind,
  Extent,
  FlowState,
  History,
  MATCHES_PER_RULE,
  Seen,
  StateLoss,
  TRANSACTIONS_PER_MARK,
} from "./records";
import { ensureEntry, lookUp } from "./table";

function bytesFor(extents: i32): i32 {
  return offsetof<History>() + extents * offsetof<Extent>();
}

function extentAt(history: History, index: i32): Extent {
  return changetype<Extent>(changetype<usize>(history) + bytesFor(index));
}

function historyOf(state: FlowState | null, kind: EntryKind, key: u64): History | null {
  return changetype<History | null>(lookUp(state, kind, key));
}

function overlaps(history: History | null, tag: i32, start: f64, end: f64): bool {
  if (history === null || start >= history.highestEnd) return false;
  // The newest is the likeliest.
  for (let age = 0, index = history.oldest; age < history.count; age++) {
    index = (index === 0 ? history.count : index) - 1;
    const extent = extentAt(history, index);
    if (extent.tag === tag && extent.start < end && start < extent.end) return true;
  }
  return false;
}

/** The history at `address`, which may be 0, in a block with room for one more extent. 0 if there is none to be had. */
function withRoom(address: usize, most: i32): usize {
  const count = address === 0 ? 0 : changetype<History>(address).count;
  if (address !== 0 && (count === most || bytesFor(count + 1) <= capacityOf(address))) return address;
  const larger = take(Quota.Histories, bytesFor(min(2 * count + 1, most)));
  if (larger === 0 || address === 0) return larger;
  memory.copy(larger, address, bytesFor(count));
  giveBack(Quota.Histories, address);
  return larger;
}

function append(state: FlowState, kind: EntryKind, key: u64, tag: i32, start: f64, end: f64): void {
  const most = kind === EntryKind.Matches ? MATCHES_PER_RULE : TRANSACTIONS_PER_MARK;
  const entry = ensureEntry(state, kind, key);
  if (entry === null) return;
  const address = withRoom(entry.value, most);
  if (address === 0) return;
  entry.value = <u32>address;
  const history = changetype<History>(address);
  const extent = extentAt(history, history.count < most ? history.count : history.oldest);
  if (history.count < most) {
    history.count++;
  } else {
    history.highestForgottenEnd = max(history.highestForgottenEnd, extent.end);
    history.oldest = (history.oldest + 1) % most;
  }
  history.highestEnd = max(history.highestEnd, end);
  extent.tag = tag;
  extent.start = start;
  extent.end = end;
}

function tagOf(seen: Seen, toServer: bool): i32 {
  return 2 * seen + <i32>toServer;
}

/** Whether the rule has matched a packet, or a PDU, that shares bytes with this range of the stream. */
export function hasMatched(state: FlowState, rule: u64, seen: Seen, toServer: bool, start: f64, end: f64): bool {
  return overlaps(historyOf(state, EntryKind.Matches, rule), tagOf(seen, toServer), start, end);
}

export function recordMatch(state: FlowState, rule: u64, seen: Seen, traffic: Traffic): void {
  append(state, EntryKind.Matches, rule, tagOf(seen, traffic.toServer), traffic.streamStart, traffic.streamEnd);
}

/** `kind` is `Mark` or `Transactions`. */
export function hasTransaction(state: FlowState, kind: EntryKind, key: u64, tag: i32, transaction: f64): bool {
  const history = historyOf(state, kind, key);
  if (overlaps(history, tag, transaction, transaction + 1)) return true;
  if (history !== null && transaction < history.highestForgottenEnd) countStateLoss(StateLoss.OldTransaction);
  return false;
}

/** Gives whether it is new. */
export function addTransaction(state: FlowState, kind: EntryKind, key: u64, tag: i32, transaction: f64): bool {
  if (hasTransaction(state, kind, key, tag, transaction)) return false;
  append(state, kind, key, tag, transaction, transaction + 1);
  return true;
}
