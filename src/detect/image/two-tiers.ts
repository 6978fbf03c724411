// Puts changed rules in force without indexing the others again. The settled index stays as it is, with its retired
// rules masked, and a small second one holds what has come since. To a detector the two look like one.
import type { Packet, Pdu } from "../../capture/index.js";
import type { Rule } from "../../rules/rule.js";
import { Candidates, type Entry } from "./entry.js";
import { type RuleFinder, RuleIndex } from "./groups.js";
import { FRESH } from "./revision.js";
import type { View } from "./scope.js";

/** The second tier is built afresh for each change. Past this share of the settled rules, all are indexed as one. */
const MOST_CHANGED = 1 / 8;
const RETIRED = -1;

/** An index of `rules`, which a revision with these `places` has made of those of `current`. */
export function reindex(
  current: RuleIndex | TwoTiers,
  rules: readonly Rule[],
  places: Int32Array,
): RuleIndex | TwoTiers {
  const [settled, origins] =
    current instanceof TwoTiers
      ? [current.settled, places.map((place) => (place === FRESH ? FRESH : current.origins[place]))]
      : [current, places];
  const recent = rules.filter((_, order) => origins[order] === FRESH);
  const retired = settled.entries.length - (rules.length - recent.length);
  if (Math.max(recent.length, retired) > MOST_CHANGED * settled.entries.length) return new RuleIndex(rules);
  return new TwoTiers(settled, recent, origins);
}

class Tier {
  /** By the order of a rule in the tier, its order among all. */
  readonly orders: Int32Array;

  constructor(readonly index: RuleIndex) {
    this.orders = new Int32Array(index.entries.length).fill(RETIRED);
  }
}

export class TwoTiers implements RuleFinder {
  readonly entries: Entry[] = [];
  readonly #tiers: Tier[];
  readonly #candidates: Candidates;

  constructor(
    readonly settled: RuleIndex,
    recent: readonly Rule[],
    /** For each rule, its order in the settled index; or `FRESH` for the next of the recent ones. */
    readonly origins: Int32Array,
  ) {
    this.#tiers = (recent.length > 0 ? [settled, new RuleIndex(recent)] : [settled]).map((index) => new Tier(index));
    this.#candidates = new Candidates(origins.length);
    for (let order = 0, next = 0; order < origins.length; order++) {
      const isRecent = origins[order] === FRESH;
      const { index, orders } = this.#tiers[isRecent ? 1 : 0];
      const own = isRecent ? next++ : origins[order];
      orders[own] = order;
      this.entries.push(index.entries[own]);
    }
  }

  candidatesFor(traffic: Packet | Pdu, view: View): Candidates {
    const candidates = this.#candidates;
    candidates.count = 0;
    for (const { index, orders } of this.#tiers) {
      const found = index.candidatesFor(traffic, view);
      for (let at = 0; at < found.count; at++) {
        const order = orders[found.orders[at]];
        if (order !== RETIRED) candidates.add(order);
      }
    }
    if (candidates.count > 1) candidates.sort();
    return candidates;
  }
}
