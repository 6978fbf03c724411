// A stream gains a pass with each `add`, and each pass reads every chunk. So passes that have no match in progress are
// replaced by one for all their patterns. All that such a pass knows lies in the stream's last bytes, which the new one
// reads again. Passes of like size join, as the digits of a binary counter carry, so a pattern is recompiled seldom.

import { LOOK_BACK } from "../kernels/layout.js";
import type { Entry } from "./entry.js";
import type { History } from "./history.js";
import { chain, listOf, outbox, StreamPass } from "./stream-pass.js";
import type { Tiers } from "./tiers.js";

export const REPLAYED_BYTES = LOOK_BACK / 2;
export const WORTH_MERGING = 4;
/** This bounds the pause in the write that merges. */
const MOST_ENTRIES = 1024;

const sizeOf = (pass: StreamPass): number => pass.tier.entries.length;

/** The most of the smallest passes of which the largest is no larger than the others together. */
function likeSized(passes: StreamPass[]): StreamPass[] {
  let [count, total] = [0, 0];
  for (const [index, pass] of passes.sort((a, b) => sizeOf(a) - sizeOf(b)).entries()) {
    if (total + sizeOf(pass) > MOST_ENTRIES) break;
    if (sizeOf(pass) <= total) count = index + 1;
    total += sizeOf(pass);
  }
  return passes.slice(0, count);
}

/** Gives the chain's new first pass. `reported` holds the entries that a `once` stream must not report again. */
export function mergeIdlePasses(
  first: StreamPass,
  tiers: Tiers,
  history: History,
  once: boolean,
  reported: ReadonlySet<Entry> | undefined,
): StreamPass | undefined {
  const from = history.end - REPLAYED_BYTES;
  const all = listOf(first);
  if (all.length < WORTH_MERGING || from <= history.start) return first;
  const merged = likeSized(all.filter((pass) => pass.joinedAt > 0 && pass.joinedAt <= from && pass.isIdle));
  if (merged.length === 0) return first;
  const entries = merged.flatMap((pass) => pass.tier.entries.filter((entry) => pass.serves(entry)));
  const tier = tiers.tierOf(entries);
  const pass = new StreamPass(tier, -1, from, undefined);
  for (const [index, entry] of tier.entries.entries()) if (reported?.has(entry)) tier.tables.silence(index);
  pass.write(once, history.bytes, from - history.start, history.length, from, history.bytes[from - history.start - 1]);
  // The old passes have reported whatever ends in those bytes.
  pass.forgetCandidates();
  outbox.deliver(() => {});
  return chain([...all.filter((each) => !merged.includes(each)), pass]);
}
