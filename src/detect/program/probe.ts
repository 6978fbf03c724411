// Stands between a detector and its rules, where a scan is asked for evidence or a profile. Other scans have none.
import type { Packet, Pdu } from "../../capture/index.js";
import { Workspace } from "../../regex/engine/workspace.js";
import type { Rule } from "../../rules/rule.js";
import { showBytes } from "../../rules/show.js";
import type { Entry } from "../image/entry.js";
import { getOrMake } from "../memo.js";
import type { CompiledRule, Outcome } from "./compiled-rule.js";
import { type Evidence, evidenceOf } from "./evidence.js";
import { Tracer } from "./trace.js";

/** What a scan gathers besides its alerts. */
export interface Probing {
  evidence?: boolean;
  profile?: boolean;
}

export interface Evaluator {
  evaluate(compiled: CompiledRule, traffic: Packet | Pdu, skip: number): Outcome;
}

interface Tally {
  evaluations: number;
  /** Before thresholds, `noalert` and the dropping of repeats. */
  matches: number;
  milliseconds: number;
}

export interface RuleCost extends Tally {
  gid: number;
  sid: number;
  message: string;
  /** The literal that wakes the rule, as a rule would write it. */
  literal: string | null;
}

/** Kept from one capture to the next. */
const tracers = new WeakMap<Rule, Tracer>();
const entriesByRule = new WeakMap<readonly Entry[], Map<Rule, Entry>>();

export class Probe implements Evaluator {
  readonly #evidence = new WeakMap<Rule, Evidence>();
  readonly #tallies = new Map<Rule, Tally>();
  #workspace: Workspace | undefined;

  constructor(private readonly probing: Probing) {}

  evaluate(compiled: CompiledRule, traffic: Packet | Pdu, skip: number): Outcome {
    const { rule } = compiled;
    const outcome = this.probing.profile ? this.#time(compiled, traffic, skip) : compiled.evaluate(traffic, skip);
    if (outcome === "match" && this.probing.evidence && !rule.silent) {
      this.#workspace ??= new Workspace();
      const tracer = getOrMake(tracers, rule, () => new Tracer(rule, this.#workspace));
      this.#evidence.set(rule, evidenceOf(tracer, traffic, skip));
    }
    return outcome;
  }

  /** Of the rule's latest match. */
  evidenceFor(rule: Rule): Evidence | undefined {
    return this.#evidence.get(rule);
  }

  /** Of the rules that were evaluated, if a profile was asked for. */
  costsOf(entries: readonly Entry[]): RuleCost[] | undefined {
    if (!this.probing.profile) return undefined;
    const byRule = getOrMake(entriesByRule, entries, () => new Map(entries.map((entry) => [entry.rule, entry])));
    return [...this.#tallies].map(([rule, tally]) => {
      const [{ gid, sid, message }, bytes] = [rule, byRule.get(rule)?.fastPattern?.bytes];
      return { gid, sid, message, literal: bytes ? showBytes(bytes) : null, ...tally };
    });
  }

  #time(compiled: CompiledRule, traffic: Packet | Pdu, skip: number): Outcome {
    const tally = getOrMake(this.#tallies, compiled.rule, () => ({ evaluations: 0, matches: 0, milliseconds: 0 }));
    const started = performance.now();
    const outcome = compiled.evaluate(traffic, skip);
    tally.milliseconds += performance.now() - started;
    tally.evaluations++;
    if (outcome === "match") tally.matches++;
    return outcome;
  }
}

/** One cost for each sid, the costliest first. */
export function sumCosts(costs: readonly RuleCost[]): RuleCost[] {
  const sums = new Map<string, RuleCost>();
  for (const cost of costs) {
    const sum = getOrMake(sums, `${cost.gid}:${cost.sid}`, () => ({
      ...cost,
      evaluations: 0,
      matches: 0,
      milliseconds: 0,
    }));
    for (const figure of ["evaluations", "matches", "milliseconds"] as const) sum[figure] += cost[figure];
  }
  return [...sums.values()].sort((a, b) => b.milliseconds - a.milliseconds);
}
