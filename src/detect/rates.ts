// Detection filters and thresholds. They count across flows, so they are a stage of their own, which must be given
// the matches in the order of the capture.
import type { Rate, Rule, Threshold } from "../rules/rule.js";
import type { Alert } from "./alert.js";

/** Matches since `start`, in whole seconds as Snort counts them. */
interface Window {
  start: number;
  count: number;
  /** For detection filters: the time of the last match, and the count of the window before. */
  last: number;
  previousCount: number;
  /** After this, the window holds nothing that matters. */
  expires: number;
}

const MAX_WINDOWS = 1 << 18;

export class RateFilter {
  // Two generations make a bounded cache: a window is forgotten once a whole generation has not touched it.
  #windows = new Map<string, Window>();
  #older = new Map<string, Window>();

  constructor(
    private readonly countLoss: (reason: string) => void,
    private readonly capacity = MAX_WINDOWS,
  ) {}

  admits({ detectionFilter, threshold }: Pick<Rule, "detectionFilter" | "threshold">, alert: Alert): boolean {
    if (detectionFilter && !exceeds(detectionFilter, this.#count("filter", detectionFilter, alert))) return false;
    return !threshold || passes(threshold, this.#count("threshold", threshold, alert));
  }

  #count(kind: string, rate: Rate, alert: Alert): Window {
    const now = alert.seconds;
    const key = `${kind} ${alert.rule.gid}:${alert.rule.sid} ${tracked(rate, alert)}`;
    const window = this.#windows.get(key) ?? this.#admit(key, now);
    if (now - window.start >= rate.seconds) {
      window.previousCount = now - window.last > rate.seconds ? 0 : window.count;
      window.start = now;
      window.count = 0;
    }
    window.count++;
    window.last = now;
    window.expires = now + rate.seconds;
    return window;
  }

  #admit(key: string, now: number): Window {
    const window = this.#older.get(key) ?? { start: now, count: 0, last: now, previousCount: 0, expires: now };
    this.#older.delete(key);
    if (this.#windows.size >= this.capacity / 2) {
      for (const { expires } of this.#older.values()) {
        if (expires >= now) this.countLoss("threshold counts forgotten because too many hosts were tracked");
      }
      [this.#older, this.#windows] = [this.#windows, new Map()];
    }
    this.#windows.set(key, window);
    return window;
  }
}

function tracked({ track }: Rate, { source, destination }: Alert): string {
  if (track === "by_src") return source;
  if (track === "by_dst") return destination;
  return track === "by_both" ? [source, destination].sort().join(" ") : "";
}

/** A flood that was over the rate in the last window stays so from the first match of this one. */
const exceeds = ({ count }: Rate, window: Window): boolean => window.count > count || window.previousCount > count;

function passes({ type, count }: Threshold, window: Window): boolean {
  if (type === "limit") return window.count <= count;
  if (window.count !== count) return false;
  if (type === "threshold") [window.start, window.count] = [window.last, 0];
  return true;
}
