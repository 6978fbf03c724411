// Watches the evaluator, where a scan is asked for evidence or a profile. Other scans have no probe.
import type { Rule } from "../../rules/rule.js";
import { showBytes } from "../../rules/show.js";
import { FastPatternChooser } from "../image/fast-pattern.js";
import { getOrMake } from "../memo.js";
import type { Evaluation, Observer } from "./evaluator.js";
import { type Evidence, evidenceOf } from "./evidence.js";
import { Outcome, RuleProgramView, Watch } from "./records.generated.js";
import { Tracer } from "./trace.js";

/** What a scan gathers besides its alerts. */
export interface Probing {
  evidence?: boolean;
  profile?: boolean;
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
const choosers = new WeakMap<readonly Rule[], FastPatternChooser>();

export class Probe implements Observer {
  readonly watch: Watch;
  readonly #probing: Probing;
  readonly #rules: readonly Rule[];
  /** These are by a rule's number. */
  readonly #evidence = new Map<number, Evidence>();
  readonly #tallies = new Map<number, Tally>();

  /** A rule's number is its place in `rules`. */
  constructor(probing: Probing, rules: readonly Rule[]) {
    this.watch = probing.profile ? Watch.Evaluations : probing.evidence ? Watch.Matches : Watch.Nothing;
    this.#probing = probing;
    this.#rules = rules;
  }

  evaluate(evaluation: Evaluation): Outcome {
    const tally = getOrMake(this.#tallies, numberOf(evaluation), emptyTally);
    const started = performance.now();
    const outcome = evaluation.evaluator.exports.runProgram(evaluation.program, evaluation.skip);
    tally.milliseconds += performance.now() - started;
    tally.evaluations++;
    if (outcome !== Outcome.Match) return outcome;
    tally.matches++;
    if (this.#probing.evidence) this.matched(evaluation);
    return outcome;
  }

  matched(evaluation: Evaluation): void {
    const number = numberOf(evaluation);
    const rule = this.#rules[number];
    if (rule.silent) return;
    const tracer = getOrMake(tracers, rule, () => new Tracer(rule));
    this.#evidence.set(number, evidenceOf(tracer, evaluation));
  }

  /** Of the rule's latest match. */
  evidenceFor(rule: number): Evidence | undefined {
    return this.#evidence.get(rule);
  }

  /** Of the rules that were evaluated, if a profile was asked for. */
  costs(): RuleCost[] | undefined {
    if (!this.#probing.profile) return undefined;
    const rules = this.#rules;
    const chooser = getOrMake(choosers, rules, () => new FastPatternChooser(rules));
    return [...this.#tallies].map(([number, tally]) => {
      const [{ gid, sid, message }, bytes] = [rules[number], chooser.choose(rules[number])?.bytes];
      return { gid, sid, message, literal: bytes ? showBytes(bytes) : null, ...tally };
    });
  }
}

const numberOf = ({ evaluator, program }: Evaluation): number =>
  new RuleProgramView(evaluator.heap.memory, program).rule;

const emptyTally = (): Tally => ({ evaluations: 0, matches: 0, milliseconds: 0 });

/** One cost for each sid, the costliest first. */
export function sumCosts(costs: readonly RuleCost[]): RuleCost[] {
  const sums = new Map<string, RuleCost>();
  for (const cost of costs) {
    const sum = getOrMake(sums, `${cost.gid}:${cost.sid}`, () => ({ ...cost, ...emptyTally() }));
    for (const figure of ["evaluations", "matches", "milliseconds"] as const) sum[figure] += cost[figure];
  }
  return [...sums.values()].sort((a, b) => b.milliseconds - a.milliseconds);
}
