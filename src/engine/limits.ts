// The budget and the history, and how a caller learns that one ran out.

import type { Limit, Options } from "./types.js";

/** Thrown once the call has done all else it could. A stream stays usable. */
export class MatchLimitError extends Error {
  override readonly name = "MatchLimitError";

  constructor(readonly limits: readonly Limit[]) {
    const [{ id, reason }] = limits;
    const others = limits.length > 1 ? `, nor for ${limits.length - 1} more` : "";
    super(
      `the ${reason} ran out, so there is no answer for pattern ${id}${others}; raise the "${reason}" option or handle "onLimit"`,
    );
  }
}

export interface Settings {
  readonly budget: number;
  readonly history: number;
  readonly onLimit?: Options["onLimit"];
}

const DEFAULTS: Settings = { budget: 10_000_000, history: 1 << 16 };
const MAX_HISTORY = 1 << 28;

export function settingsFrom(options: Options, base: Settings = DEFAULTS): Settings {
  const { budget = base.budget, history = base.history, onLimit } = options;
  if (!Number.isSafeInteger(budget) || budget < 0) throw new RangeError(`budget must be a whole number, not ${budget}`);
  if (!Number.isInteger(history) || history < 0 || history > MAX_HISTORY) {
    throw new RangeError(`history must be a whole number up to ${MAX_HISTORY}, not ${history}`);
  }
  if (onLimit !== undefined && typeof onLimit !== "function") throw new TypeError("onLimit must be a function");
  return { budget, history, onLimit };
}

export function raiseLimits(limits: readonly Limit[], { onLimit }: Settings): void {
  if (limits.length === 0) return;
  const distinct = [...new Map(limits.map((limit) => [limit.id, limit])).values()];
  if (!onLimit) throw new MatchLimitError(distinct);
  for (const limit of distinct) onLimit(limit);
}
