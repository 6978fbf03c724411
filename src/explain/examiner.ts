// Tries every condition of one rule on one packet or PDU. Unlike a scan it goes on past a failure, so that traffic
// with the right payload on the wrong port still counts as close.
import { scopeOf } from "../detect/image/scope.js";
import { type Trace, Tracer } from "../detect/program/trace.js";
import type { Rule, Step } from "../rules/rule.js";
import { showBuffer, showStep, showTest } from "../rules/show.js";
import { foundForTest, missOf } from "./found.js";
import { type Check, headerChecks } from "./header.js";
import type { Inspected } from "./inspected.js";

export interface Finding {
  text: string;
  /** A step is "not reached" when one that it depends on fails. */
  result: "holds" | "fails" | "not reached";
  /** What it adds to the traffic's closeness. */
  score: number;
  /** Of one that fails. Valid as long as the traffic is. */
  found?(): string;
}

/** A condition counts for more the less likely it is to hold by chance. */
const WEIGHT = { plain: 2, buffer: 1, pcre: 5, literalByte: 0.5, mostLiteralBytes: 12 };

function weightOf(step: Step): number {
  if (step.kind === "pcre" && !step.negated) return WEIGHT.pcre;
  const length = step.kind === "content" && !step.negated ? step.bytes.length : 0;
  return WEIGHT.plain + WEIGHT.literalByte * Math.min(length, WEIGHT.mostLiteralBytes);
}

export const scoreOf = (findings: readonly Finding[]): number => findings.reduce((sum, { score }) => sum + score, 0);

export class Examiner {
  readonly #headers: Check[][];
  readonly #tests: Check[];
  readonly #tracer: Tracer;
  readonly #stepTexts: Map<Step, string>;

  /** `flowbits` are the names of all that any rule can set. */
  constructor(rule: Rule, flowbits: ReadonlySet<string>) {
    this.#headers = headerChecks(rule, scopeOf(rule));
    this.#tests = rule.tests.map((test) => ({
      text: showTest(test),
      holds: ({ conditions }) => conditions.holds(test),
      found: (inspected) => foundForTest(test, inspected, flowbits),
    }));
    this.#tracer = new Tracer(rule);
    const placed = rule.inspections.flatMap(({ buffer, steps }) => steps.map((step) => ({ buffer, step })));
    this.#stepTexts = new Map(placed.map(({ buffer, step }) => [step, `${showBuffer(buffer)}; ${showStep(step)}`]));
  }

  examine(inspected: Inspected): Finding[] {
    const run = ({ text, holds, found }: Check): Finding =>
      holds(inspected)
        ? { text, result: "holds", score: WEIGHT.plain }
        : { text, result: "fails", score: 0, found: () => found(inspected) };
    const [header] = this.#headers.map((checks) => checks.map(run)).sort((a, b) => scoreOf(b) - scoreOf(a));
    const steps = this.#tracer.trace(inspected.evaluation).flatMap((trace) => this.#findingsOf(trace));
    return [...header, ...this.#tests.map(run), ...steps];
  }

  #findingsOf({ chain, holds, isOverBudget, held, failed }: Trace): Finding[] {
    const items = chain.flatMap(({ buffer, links }): { text: string; name: string; step?: Step }[] => {
      const name = showBuffer(buffer);
      if (links.length === 0) return [{ name, text: `${name} is ${buffer.absent ? "absent" : "present"}` }];
      return links.map(({ step }) => ({ name, step, text: this.#stepTexts.get(step) ?? "" }));
    });
    const indexOf = (step: Step | undefined): number => (step ? items.findIndex((item) => item.step === step) : -1);
    const failure = holds ? items.length : failed ? indexOf(failed.step) : indexOf(held.at(-1)?.step) + 1;

    return items.map(({ text, name, step }, index): Finding => {
      const weight = step ? weightOf(step) : WEIGHT.plain;
      if (index < failure) return { text, result: "holds", score: WEIGHT.buffer + weight };
      if (index > failure) return { text, result: "not reached", score: 0 };
      const fails = (score: number, found: () => string): Finding => ({ text, result: "fails", score, found });
      if (isOverBudget) return fails(WEIGHT.buffer + weight, () => "unknown: the search ran over its budget");
      if (!failed) return fails(0, () => (text.endsWith("absent") ? `there is ${name}` : `there is no ${name}`));
      const { nearness, found } = missOf(failed, this.#tracer);
      return fails(WEIGHT.buffer + nearness * weight, found);
    });
  }
}
