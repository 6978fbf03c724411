// One rule, ready to be evaluated: endpoints first, then the tests that read no buffer, then its chains.
import type { Packet, Pdu } from "../capture/index.js";
import type { Workspace } from "../engine/workspace.js";
import type { Rule } from "../rules/rule.js";
import { type Chain, splitIntoChains } from "./chains.js";
import { Endpoints } from "./endpoints.js";
import { heedsPorts, type Scope } from "./scope.js";
import { Context } from "./steps/context.js";
import { compileChain } from "./steps/index.js";
import { compileTest, type Predicate } from "./tests.js";

export type Outcome = "match" | "no match" | "over budget";

export class CompiledRule {
  /** The same in every revision of the rule. */
  readonly id: string;
  readonly #endpoints: Endpoints;
  readonly #tests: Predicate[];
  readonly #context: Context;
  readonly #chains: (() => boolean)[];

  constructor(
    readonly rule: Rule,
    private readonly scope: Scope,
    workspace: Workspace,
  ) {
    this.id = `${rule.gid}:${rule.sid}`;
    this.#endpoints = new Endpoints(rule);
    this.#tests = rule.tests.map(compileTest);
    this.#context = new Context(workspace);
    this.#chains = inRunningOrder(rule).map((chain) => compileChain(chain, this.#context));
  }

  /** `skip` leaves out that many repeated bytes at the start of a PDU. */
  evaluate(traffic: Packet | Pdu, skip: number): Outcome {
    if (!this.#endpoints.admit(traffic, heedsPorts(this.rule, this.scope, traffic.service))) return "no match";
    for (const test of this.#tests) if (!test(traffic)) return "no match";

    const context = this.#context;
    context.traffic = traffic;
    context.skip = skip;
    let outcome: Outcome = "match";
    for (const chain of this.#chains) {
      context.budget = 0;
      if (chain()) continue;
      // A later chain may still show that the rule cannot match, and then nothing was lost.
      if (context.budget >= 0) return "no match";
      outcome = "over budget";
    }
    return outcome;
  }
}

export const inRunningOrder = ({ inspections }: Rule): Chain[] =>
  splitIntoChains(inspections).sort((a, b) => costOf(a) - costOf(b));

/** A rank, not a measure: steps at fixed places, then searches for literals, then patterns. */
function costOf(chain: Chain): number {
  const steps = chain.flatMap(({ links }) => links.map(({ step }) => step));
  if (steps[0]?.kind === "content" && steps[0].depth !== undefined) return 0;
  if (steps.some(({ kind }) => kind === "pcre")) return 2;
  return steps.some(({ kind }) => kind === "content") ? 1 : 0;
}
