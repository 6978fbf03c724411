// Puts changed rules in force without indexing the others again. The settled index stays as it is, with its retired
// rules masked, and a small second one holds what has come since. To a detector the two look like one.
import type { Packet, Pdu } from "../capture/index.js";
import type { Rule } from "../rules/rule.js";
import { Candidates, type Entry } from "./entry.js";
import { inRunningOrder, type RuleFinder, RuleIndex } from "./groups.js";
import type { View } from "./scope.js";

/** The second tier is built afresh for each change. Past this share of the settled rules, all are indexed as one. */
const MOST_CHANGED = 1 / 8;
const RETIRED = -1;

/** An index of `rules`, which are told from those of `current` by their identity. */
export function reindex(current: RuleIndex | TwoTiers, rules: readonly Rule[]): RuleIndex | TwoTiers {
  const settled = current instanceof TwoTiers ? current.settled : current;
  const known = new Set(settled.entries.map(({ rule }) => rule));
  const recent = rules.filter((rule) => !known.has(rule));
  const retired = known.size - (rules.length - recent.length);
  if (Math.max(recent.length, retired) > MOST_CHANGED * known.size) return new RuleIndex(rules);
  return new TwoTiers(settled, recent, rules);
}

interface Tier {
  index: RuleIndex;
  /** By the order of a rule in the tier, its order among all. */
  orders: Int32Array;
}

export class TwoTiers implements RuleFinder {
  readonly entries: Entry[];
  readonly #tiers: Tier[];
  readonly #candidates: Candidates;

  constructor(
    readonly settled: RuleIndex,
    recent: readonly Rule[],
    all: readonly Rule[],
  ) {
    const orderOf = new Map<Rule, number>();
    for (const rule of inRunningOrder(all)) orderOf.set(rule, orderOf.size);
    this.entries = new Array(all.length);
    this.#candidates = new Candidates(all.length);
    this.#tiers = (recent.length > 0 ? [settled, new RuleIndex(recent)] : [settled]).map((index) => {
      const orders = new Int32Array(index.entries.map(({ rule }) => orderOf.get(rule) ?? RETIRED));
      for (const entry of index.entries) if (orders[entry.order] !== RETIRED) this.entries[orders[entry.order]] = entry;
      return { index, orders };
    });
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
