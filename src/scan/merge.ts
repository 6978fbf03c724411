// Puts the candidates of all shards in the order of an undivided scan, and only then applies what counts across flows:
// shared bits, detection filters and thresholds.

import { sumCosts } from "../detect/program/probe.js";
import type { Rule } from "../rules/rule.js";
import { type Alert, alertOf } from "./alert.js";
import { RateFilter } from "./rates.js";
import type { Rulebook } from "./rulebook.js";
import type { Batch, HomeNetFinding, Totals } from "./shard.js";
import type { ScanSummary } from "./types.js";

interface Waiting {
  step: number;
  rule: Rule;
  alert: Alert;
}

/** What has come from one shard. */
class Inlet {
  waiting: Waiting[] = [];
  /** The index of the first that is still waiting. */
  next = 0;
  totals: Totals | undefined;
  soFar: Totals | undefined;

  constructor(public step: number) {}
}

const precedes = (a: Waiting, b: Waiting): boolean =>
  a.step === b.step ? (a.alert.flow?.id ?? 0) < (b.alert.flow?.id ?? 0) : a.step < b.step;

export class Merger {
  readonly #losses: Record<string, number> = {};
  readonly #rates = new RateFilter((reason) => {
    this.#losses[reason] = (this.#losses[reason] ?? 0) + 1;
  });
  #inlets: Inlet[] = [];
  /** The alerts up to this step are out. */
  #step = 0;
  #alerts = 0;

  constructor(
    shards: number,
    private readonly onAlert: (alert: Alert) => void,
  ) {
    this.divide(shards);
  }

  /** Expects batches from this many new shards, which start the capture over. No alert is repeated. */
  divide(shards: number): void {
    this.#inlets = Array.from({ length: shards }, () => new Inlet(this.#step));
  }

  /**
   * Each shard's batches must come in order, with the rulebook that the shard had. What it has said before is ignored,
   * so a shard that fails can simply be run again. Candidates wait here for the slowest shard.
   */
  add(shard: number, { candidates, step, totals, soFar }: Batch, rulebook: Rulebook): void {
    const inlet = this.#inlets[shard];
    for (const candidate of candidates) {
      if (candidate.step <= inlet.step) continue;
      const alert = alertOf(rulebook.describe(candidate.rule), candidate.sighting);
      inlet.waiting.push({ step: candidate.step, rule: rulebook.rules[candidate.rule], alert });
    }
    if (step >= inlet.step) inlet.soFar = totals ?? soFar;
    inlet.step = Math.max(inlet.step, step);
    inlet.totals = totals ?? inlet.totals;
    this.#release();
  }

  /** Once every shard has ended, or ticked. */
  summary(): ScanSummary {
    const shards = this.#inlets.map(({ totals }, shard) => {
      if (!totals) throw new Error(`shard ${shard} has not ended`);
      return totals;
    });
    return this.#sum(shards);
  }

  /** For a scan that is given up. It has got as far as its slowest shard, which may be nowhere. */
  soFar(): ScanSummary | undefined {
    const shards = this.#inlets.toSorted((a, b) => a.step - b.step).map(({ soFar }) => soFar);
    return shards.every((totals) => totals !== undefined) ? this.#sum(shards) : undefined;
  }

  /** Packets and bytes are the first shard's. */
  #sum(shards: readonly Totals[]): ScanSummary & HomeNetFinding {
    const losses = [...shards.map(({ skipped }) => skipped), this.#losses].flatMap((counts) => Object.entries(counts));
    const skipped: Record<string, number> = {};
    for (const [reason, count] of losses.sort()) skipped[reason] = (skipped[reason] ?? 0) + count;
    const flows = shards.reduce((sum, shard) => sum + shard.flows, 0);
    const profile = shards[0].profile && { profile: sumCosts(shards.flatMap((shard) => shard.profile ?? [])) };
    const [{ untouchedHomeNet, ...first }] = shards;
    const isUntouched = flows > 0 && shards.every((shard) => shard.untouchedHomeNet !== undefined);
    // Damage is the same for all shards, but a failure is one shard's.
    first.warnings = [...new Set(shards.flatMap(({ warnings }) => warnings))];
    return { ...first, flows, alerts: this.#alerts, skipped, ...profile, ...(isUntouched && { untouchedHomeNet }) };
  }

  #release(): void {
    this.#step = Math.min(...this.#inlets.map(({ step }) => step));
    for (let inlet = this.#earliest(); inlet; inlet = this.#earliest()) {
      const { rule, alert } = inlet.waiting[inlet.next++];
      if (!this.#rates.admits(rule, alert)) continue;
      this.#alerts++;
      this.onAlert(alert);
    }
    for (const inlet of this.#inlets) {
      if (2 * inlet.next > inlet.waiting.length) [inlet.waiting, inlet.next] = [inlet.waiting.slice(inlet.next), 0];
    }
  }

  /** The inlet whose candidate is next, if it is due. */
  #earliest(): Inlet | undefined {
    let earliest: Inlet | undefined;
    for (const inlet of this.#inlets) {
      if (inlet.next === inlet.waiting.length || inlet.waiting[inlet.next].step > this.#step) continue;
      if (!earliest || precedes(inlet.waiting[inlet.next], earliest.waiting[earliest.next])) earliest = inlet;
    }
    return earliest;
  }
}
