// The rules that may match the traffic under inspection, as a set of their orders. It is a bit for each rule, and a
// summary with a bit for each word of those, so it gives them back sorted and once each at any number of them.

import { RETIRED, Tier } from "../../image/assembly/records";

export const NO_CANDIDATE = -1;

let bits: usize = 0;
let summary: usize = 0;
/** The words of the summary that may not be zero. */
let first: i32 = i32.MAX_VALUE;
let last: i32 = -1;

/** The room that `placeCandidates` needs. */
export function candidateBytes(ruleCount: i32): i32 {
  return ((ruleCount >> 6) + (ruleCount >> 12) + 2) << 3;
}

/** Takes zeroed room. */
export function placeCandidates(room: usize, ruleCount: i32): void {
  first = i32.MAX_VALUE;
  last = -1;
  bits = room;
  summary = room + (((ruleCount >> 6) + 1) << 3);
}

function setBit(vector: usize, bit: i32): void {
  const word = vector + ((bit >> 6) << 3);
  store<u64>(word, load<u64>(word) | ((<u64>1) << bit));
}

export function addCandidate(order: i32): void {
  setBit(bits, order);
  setBit(summary, order >> 6);
  first = min(first, order >> 12);
  last = max(last, order >> 12);
}

/** Adds the rule with this index in the tier's image, unless it has been retired. */
export function wake(tier: Tier, rule: i32): void {
  const order = load<i32>(tier.orders + (rule << 2));
  if (order !== RETIRED) addCandidate(order);
}

export function isCandidate(order: i32): bool {
  return ((load<u64>(bits + ((order >> 6) << 3)) >> order) & 1) !== 0;
}

/** Removes the first, or gives `NO_CANDIDATE`. */
export function takeCandidate(): i32 {
  for (; first <= last; first++) {
    const used = load<u64>(summary + (first << 3));
    if (used === 0) continue;
    const index = (first << 6) + <i32>ctz(used);
    const word = load<u64>(bits + (index << 3));
    const rest = word & (word - 1);
    store<u64>(bits + (index << 3), rest);
    if (rest === 0) store<u64>(summary + (first << 3), used & (used - 1));
    return (index << 6) + <i32>ctz(word);
  }
  first = i32.MAX_VALUE;
  last = -1;
  return NO_CANDIDATE;
}

/** An inspection that trapped may have left some. */
export function dropCandidates(): void {
  while (last >= 0) takeCandidate();
}
