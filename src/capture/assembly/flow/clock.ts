// The time by which flows age. It follows the capture's stamps, but never runs backwards.

/** After this many packets in a row from before the latest stamp, that stamp is taken for a stray or a reset. */
const PATIENCE = 1000;

/** Seconds since the first packet. */
export let now: f64 = 0;
let latest: f64 = -1;
let behind = 0;

export function observeTime(seconds: f64): void {
  if (seconds < latest && ++behind < PATIENCE) return;
  if (seconds > latest && latest >= 0) now += seconds - latest;
  latest = seconds;
  behind = 0;
}
