// Shared bits, suppressions, detection filters and thresholds. They count across flows, so they are a stage of their
// own, which must be given the matches in the order of the capture.

import { ScanLoss } from "../detect/losses.js";
import { parseAddress } from "../rules/addresses.js";
import type { Rate, Rule, Suppression, Threshold } from "../rules/rule.js";
import type { Alert } from "./alert.js";
import { SharedBits } from "./shared-bits.js";
import { Tracker } from "./tracker.js";

/** Matches since `start`. */
interface Window {
  start: number;
  count: number;
  /** For detection filters: the time of the last match, the count of the window before, and the ports counted. */
  last: number;
  previousCount: number;
  ports?: Set<number | undefined>;
  /** After this, the window holds nothing that matters. */
  expires: number;
}

export type RatedRule = Pick<Rule, "detectionFilter" | "threshold" | "suppressions" | "suricata" | "silent" | "action">;

/** How a dialect keeps its windows. */
interface Counting {
  /** Otherwise it counts whole seconds. */
  readonly hasExactTimes: boolean;
  /** A detection filter that was over its rate in one window starts the next one over it too. */
  readonly carriesOver: boolean;
  /** A threshold that is reached starts a new window, and not only a new count. */
  readonly restartsWindow: boolean;
}

const SNORT: Counting = { hasExactTimes: false, carriesOver: true, restartsWindow: true };
const SURICATA: Counting = { hasExactTimes: true, carriesOver: false, restartsWindow: false };

const MAX_WINDOWS = 1 << 18;

export class RateFilter {
  readonly #windows: Tracker<Window>;
  readonly #bits: SharedBits;

  constructor(countLoss: (reason: string) => void, capacity = MAX_WINDOWS) {
    this.#windows = new Tracker(capacity, () => countLoss(ScanLoss.thresholdHosts));
    this.#bits = new SharedBits(countLoss, capacity);
  }

  admits(rule: RatedRule, alert: Alert): boolean {
    const { detectionFilter, threshold, suppressions, suricata } = rule;
    if (suricata && suricata.sharedBits.length > 0) {
      if (!this.#bits.admits(suricata.sharedBits, alert)) return false;
      if (rule.silent || (rule.action === "pass" && !suricata.alertsOnPass)) return false;
    }
    if (suppressions?.some((suppression) => suppresses(suppression, alert))) return false;
    const counting = suricata ? SURICATA : SNORT;
    if (detectionFilter && !exceeds(detectionFilter, this.#count("filter", detectionFilter, alert, counting)))
      return false;
    return !threshold || passes(threshold, this.#count("threshold", threshold, alert, counting), counting);
  }

  #count(kind: string, rate: Rate, alert: Alert, { hasExactTimes, carriesOver }: Counting): Window {
    const now = alert.seconds + (hasExactTimes ? alert.nanoseconds / 1e9 : 0);
    const key = `${kind} ${alert.rule.gid}:${alert.rule.sid} ${tracked(rate, alert)}`;
    const window = this.#windows.get(key, now) ?? { start: now, count: 0, last: now, previousCount: 0, expires: now };
    this.#windows.set(key, window, now);
    if (hasExactTimes ? now - window.start > rate.seconds : now - window.start >= rate.seconds) {
      window.previousCount = !carriesOver || now - window.last > rate.seconds ? 0 : window.count;
      window.start = now;
      window.count = 0;
      window.ports = undefined;
    }
    if (rate.distinct) {
      window.ports ??= new Set();
      // Past the count, which ports they are no longer matters.
      if (window.count <= rate.count)
        window.ports.add(rate.distinct === "src_port" ? alert.sourcePort : alert.destinationPort);
    }
    window.count = window.ports?.size ?? window.count + 1;
    window.last = now;
    window.expires = now + rate.seconds;
    return window;
  }
}

function tracked({ track }: Rate, { source, destination, flow }: Alert): string {
  if (track === "by_src") return source;
  if (track === "by_dst") return destination;
  if (track === "by_flow" && flow) return String(flow.id);
  return track === "by_rule" ? "" : [source, destination].sort().join(" ");
}

function suppresses({ track, addresses }: Suppression, { source, destination }: Alert): boolean {
  if (addresses === "any") return true;
  const hosts = track === "by_either" ? [source, destination] : [track === "by_src" ? source : destination];
  return hosts.map(parseAddress).some((host) => addresses.some(([low, high]) => low <= host && host <= high));
}

/** A flood that was over the rate in the last window stays so from the first match of this one. */
const exceeds = ({ count }: Rate, window: Window): boolean => window.count > count || window.previousCount > count;

function passes({ type, count, multiplier = 1 }: Threshold, window: Window, counting: Counting): boolean {
  if (type === "limit") return window.count <= count;
  let due = count;
  while (type === "backoff" && multiplier > 1 && due < window.count) due *= multiplier;
  if (window.count !== due) return false;
  if (type === "threshold") [window.start, window.count] = [counting.restartsWindow ? window.last : window.start, 0];
  return true;
}
