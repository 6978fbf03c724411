// One rule, ready to be evaluated: endpoints first, then the tests that read no buffer, then its chains.
import type { Packet, Pdu } from "../../capture/index.js";
import type { Workspace } from "../../regex/engine/workspace.js";
import type { Content, Rule } from "../../rules/rule.js";
import { alwaysHeedsPorts, type Scope } from "../image/scope.js";
import { getOrMake } from "../memo.js";
import { type Chain, splitIntoChains } from "./chains.js";
import { Endpoints } from "./endpoints.js";
import { Context } from "./steps/context.js";
import { compileChain } from "./steps/index.js";
import { compileTest, type Predicate } from "./tests.js";

export type Outcome = "match" | "no match" | "over budget";

/** Compiles the rules of one set, which share what they can. */
export class RuleCompiler {
  readonly #context: Context;
  readonly #tests = new Map<string, Predicate[]>();

  constructor(workspace: Workspace) {
    this.#context = new Context(workspace);
  }

  /** `proven` is a content that will be known to hold whenever the rule is evaluated. */
  compile(rule: Rule, scope: Scope, proven: Content | undefined): CompiledRule {
    const tests = getOrMake(this.#tests, JSON.stringify(rule.tests), () => rule.tests.map(compileTest));
    const isProven = ([{ links }, ...rest]: Chain): boolean =>
      rest.length === 0 && links.length === 1 && links[0].step === proven;
    const chains = inRunningOrder(rule).filter((chain) => !isProven(chain));
    return new CompiledRule(rule, scope, chains, tests, this.#context);
  }
}

export class CompiledRule {
  /** The same in every revision of the rule. */
  readonly id: string;
  /** These spare a match the look at its rule, which is seldom in the cache. */
  readonly passes: boolean;
  readonly isSilent: boolean;
  readonly changesBits: boolean;
  readonly #endpoints: Endpoints;
  readonly #alwaysHeedsPorts: boolean;
  readonly #chains: (() => boolean)[];

  constructor(
    readonly rule: Rule,
    scope: Scope,
    chains: readonly Chain[],
    private readonly tests: readonly Predicate[],
    private readonly context: Context,
  ) {
    this.id = `${rule.gid}:${rule.sid}`;
    this.passes = rule.action === "pass";
    this.isSilent = rule.silent;
    this.changesBits = rule.changes.length > 0;
    this.#endpoints = Endpoints.of(rule);
    this.#alwaysHeedsPorts = alwaysHeedsPorts(rule, scope);
    this.#chains = chains.map((chain) => compileChain(chain, context));
  }

  /** `skip` leaves out that many repeated bytes at the start of a PDU. */
  evaluate(traffic: Packet | Pdu, skip: number): Outcome {
    if (!this.#endpoints.admit(traffic, this.#alwaysHeedsPorts || traffic.service === undefined)) return "no match";
    const { tests, context } = this;
    for (let at = 0; at < tests.length; at++) if (!tests[at](traffic)) return "no match";

    if (context.traffic !== traffic) context.traffic = traffic;
    context.skip = skip;
    let outcome: Outcome = "match";
    for (let at = 0; at < this.#chains.length; at++) {
      context.budget = 0;
      if (this.#chains[at]()) continue;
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
