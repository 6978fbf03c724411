// The memory that the flows of one scan may take for their state. Histories have a quota of their own, so that traffic
// that matches many rules cannot crowd out the flowbits of other flows.

import { allocateZeroed, capacityOf, free } from "../../../memory/assembly/heap";
import { MOST_STATE_BYTES, StateLoss } from "./records";

/** Takes a `StateLoss`. */
export declare function countStateLoss(loss: i32): void;

export enum Quota {
  Tables = 0,
  Histories = 1,
}

let tableBytes: i32 = 0;
let historyBytes: i32 = 0;

function account(quota: Quota, bytes: i32): void {
  if (quota === Quota.Tables) tableBytes += bytes;
  else historyBytes += bytes;
}

/** A block of zeros; or 0, and the loss is counted. */
export function take(quota: Quota, bytes: i32): usize {
  const taken = quota === Quota.Tables ? tableBytes : historyBytes;
  const block = taken + bytes > MOST_STATE_BYTES ? 0 : allocateZeroed(bytes);
  if (block === 0) countStateLoss(StateLoss.NoRoom);
  else account(quota, capacityOf(block));
  return block;
}

/** Takes a block or 0. */
export function giveBack(quota: Quota, block: usize): void {
  if (block === 0) return;
  account(quota, -capacityOf(block));
  free(block);
}
