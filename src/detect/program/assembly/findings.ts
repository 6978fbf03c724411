// A long message can wake thousands of rules, and families of them search it for the same things. So what a long search
// found is kept for as long as the traffic lasts, since its buffers never change. Searches that meet in one slot only
// cost each other time.

import { allocateZeroed } from "../../../memory/assembly/heap";

/** A shorter search is over as soon as a lookup is. */
export const LONG_SEARCH = 1024;
const SLOT_BITS = 12;
/** 2^32 divided by the golden ratio. */
const SPREAD: u32 = 0x9e3779b1;

/** All are addresses. */
@unmanaged
export class Finding {
  /** A `Needle` or a `Pattern`. */
  sought: usize;
  from: usize;
  end: usize;
  /** What the search gave. */
  found: i32;
  era: u64;
}

let findings: usize = 0;
let era: u64 = 1;

export function startFindings(): bool {
  findings = allocateZeroed(offsetof<Finding>() << SLOT_BITS);
  return findings !== 0;
}

export function forgetFindings(): void {
  era++;
}

function slotFor(sought: usize, end: usize): Finding {
  const slot = ((<u32>sought * SPREAD + <u32>end) * SPREAD) >> (32 - SLOT_BITS);
  return changetype<Finding>(findings + slot * offsetof<Finding>());
}

/** The latest search for the same thing that had the same end. */
export function recall(sought: usize, end: usize): Finding | null {
  const finding = slotFor(sought, end);
  return finding.era === era && finding.sought === sought && finding.end === end ? finding : null;
}

/** Gives `found`. */
export function remember(sought: usize, from: usize, end: usize, found: i32): i32 {
  const finding = slotFor(sought, end);
  finding.sought = sought;
  finding.from = from;
  finding.end = end;
  finding.found = found;
  finding.era = era;
  return found;
}
