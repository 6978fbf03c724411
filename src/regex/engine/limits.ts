// A set's options, and how a caller learns that the budget or the history ran out.

import { MAX_CACHE_BYTES } from "../kernels/layout.js";
import type { PlanOptions } from "../planner/plan.js";
import type { FullMatch, Limit, Match, Options } from "./types.js";

/** Thrown once the call has done all else it could. A stream stays usable. */
export class MatchLimitError extends Error {
  override readonly name = "MatchLimitError";

  constructor(
    readonly limits: readonly Limit[],
    /** What `matching`, `find` or `exec` found of the other patterns. */
    readonly result?: number[] | Match[] | FullMatch | null,
  ) {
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

/** A switch for each technique that acts while matching. None changes what matches. */
export interface RuntimeSwitches {
  /** Translate programs into WebAssembly. */
  readonly codegen: "never" | "when hot" | "always";
  /** Find spans with lazy DFAs. */
  readonly spanDfas: boolean;
  /** Let a small set search for spans without a pass of its tables. */
  readonly searchesAlone: boolean;
  /** The most that the cache of one lazy DFA grows to. */
  readonly cacheBytes: number;
}

export type Switches = Partial<PlanOptions & RuntimeSwitches>;
export type Runtime = RuntimeSwitches & Pick<Settings, "budget">;

const DEFAULTS: Settings = { budget: 10_000_000, history: 1 << 16 };
const MAX_HISTORY = 1 << 28;
const OPTION_NAMES: readonly (keyof Options)[] = ["budget", "history", "onLimit", "jit"];
const warned = new Set<string>();

/** A misspelt option would be ignored in silence. Each is warned of once. */
export function warnOfUnknownOptions(options: object, known: readonly string[]): void {
  for (const name in options) {
    if (known.includes(name)) continue;
    const message = `fyke: unknown option "${name}" is ignored; the options here are ${known.join(", ")}`;
    if (warned.has(message)) continue;
    warned.add(message);
    if (typeof process === "object" && process.emitWarning)
      process.emitWarning(message, { code: "FYKE_UNKNOWN_OPTION" });
    else console.warn(message);
  }
}

export function settingsFrom(options: Options, base: Settings = DEFAULTS): Settings {
  const { budget = base.budget, history = base.history, onLimit, jit = true } = options;
  warnOfUnknownOptions(options, OPTION_NAMES);
  if (!Number.isSafeInteger(budget) || budget < 0) throw new RangeError(`budget must be a whole number, not ${budget}`);
  if (!Number.isInteger(history) || history < 0 || history > MAX_HISTORY) {
    throw new RangeError(`history must be a whole number up to ${MAX_HISTORY}, not ${history}`);
  }
  if (onLimit !== undefined && typeof onLimit !== "function") throw new TypeError("onLimit must be a function");
  if (typeof jit !== "boolean") throw new TypeError("jit must be true or false");
  return { budget, history, onLimit };
}

export function runtimeFrom({ budget }: Settings, { jit = true }: Options, switches: Switches): Runtime {
  const { codegen = jit ? "when hot" : "never", spanDfas = true, searchesAlone = true } = switches;
  return { budget, codegen, spanDfas, searchesAlone, cacheBytes: switches.cacheBytes ?? MAX_CACHE_BYTES };
}

/** Empties `limits`. If `onLimit` throws, those that it has not been told of stay. */
export function raiseLimits(limits: Limit[], { onLimit }: Settings, result?: MatchLimitError["result"]): void {
  if (limits.length === 0) return;
  const distinct = [...new Map(limits.splice(0).map((limit) => [limit.id, limit])).values()];
  if (!onLimit) throw new MatchLimitError(distinct, result);
  for (const limit of distinct.reverse()) limits.push(limit);
  for (let limit = limits.pop(); limit; limit = limits.pop()) onLimit(limit);
}
