// A rule's place in a rule set, with what is worked out about it only when traffic first needs it.
import type { Rule } from "../../rules/rule.js";
import { type Glance, glanceFor } from "../prefilter/glance.js";
import type { CompiledRule, RuleCompiler } from "../program/compiled-rule.js";
import type { FastPattern, FastPatternChooser } from "./fast-pattern.js";
import { type Scope, scopeOf } from "./scope.js";

export class Entry {
  readonly scope: Scope;
  readonly fastPattern: FastPattern | undefined;
  #compiled?: CompiledRule;
  #glance?: { chosen: Glance | undefined };

  constructor(
    /** Rules are evaluated in this order. */
    readonly order: number,
    readonly rule: Rule,
    chooser: FastPatternChooser,
    private readonly compiler: RuleCompiler,
  ) {
    this.scope = scopeOf(rule);
    this.fastPattern = chooser.choose(rule);
  }

  /** For traffic of which the entry is a candidate. */
  get compiled(): CompiledRule {
    this.#compiled ??= this.compiler.compile(this.rule, this.scope, this.fastPattern?.proves);
    return this.#compiled;
  }

  get glance(): Glance | undefined {
    this.#glance ??= { chosen: glanceFor(this.rule) };
    return this.#glance.chosen;
  }
}

/** The entries that may match one packet or PDU, by their order. Reused, so that no packet allocates. */
export class Candidates {
  readonly orders: Int32Array;
  count = 0;

  constructor(capacity: number) {
    this.orders = new Int32Array(capacity);
  }

  add(order: number): void {
    this.orders[this.count++] = order;
  }

  sort(): void {
    const { orders, count } = this;
    if (count > FEW) {
      orders.subarray(0, count).sort();
      return;
    }
    for (let next = 1; next < count; next++) {
      const order = orders[next];
      let at = next;
      for (; at > 0 && orders[at - 1] > order; at--) orders[at] = orders[at - 1];
      orders[at] = order;
    }
  }
}

/** Up to here an insertion sort beats making a view to sort. */
const FEW = 32;
