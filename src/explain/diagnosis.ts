// Scans captures with a whole rule set, so that flowbits and pass rules have their effect, while one rule is examined
// on all the traffic, whether the prefilter would have woken it or not.
import { type CaptureSource, pump } from "../capture/index.js";
import { RuleTable } from "../detect/image/rule-table.js";
import type { View } from "../detect/image/views.js";
import { Conditions } from "../detect/program/conditions.js";
import type { Evaluation } from "../detect/program/evaluator.js";
import type { LoadedRules } from "../rules/load.js";
import type { Rule } from "../rules/rule.js";
import { describeRule, describeTraffic } from "../scan/alert.js";
import { Pipeline } from "../scan/pipeline.js";
import { RateFilter } from "../scan/rates.js";
import { type CloseFlow, Closest } from "./closest.js";
import { Examiner, type Finding } from "./examiner.js";
import type { Inspected } from "./inspected.js";

export interface Diagnosis {
  alerts: number;
  matchedFlows: number;
  /** Why matches may raise no alert. Given where a flow matched and there was none. */
  silence: string | null;
  /** For how many flows each condition was the first to fail, where they came closest. */
  failures: { condition: string; flows: number }[];
  closest: CloseFlow[];
  /** What no rule saw, as in a scan's summary. */
  skipped: Record<string, number>;
  warnings: string[];
}

/** The halves of a `=>` rule. A flow whose request matched is closer than any whose request did not. */
const AWAITS_RESPONSE: Finding = {
  text: "a response",
  result: "fails",
  score: 1e3,
  found: () => "none in the capture",
};
const HAS_RESPONSE: Finding = { text: "a response", result: "holds", score: 1e6 };

export class Diagnoser {
  readonly #loaded: LoadedRules;
  readonly #parts: readonly Rule[];
  readonly #table: RuleTable;
  /** By the numbers of the parts. */
  readonly #examiners: Map<number, Examiner>;
  readonly #closest = new Closest();
  readonly #skipped: Record<string, number> = {};
  readonly #warnings: string[] = [];
  #alerts = 0;

  /** `parts` are what one of the user's rules became. */
  constructor(loaded: LoadedRules, parts: readonly Rule[]) {
    const { dialect, rules } = loaded;
    const flowbits = new Set(rules.flatMap(({ changes }) => changes.map(({ name }) => name)));
    this.#loaded = loaded;
    this.#parts = parts;
    this.#table = RuleTable.compile(dialect, rules);
    this.#examiners = new Map(parts.map((part) => [rules.indexOf(part), new Examiner(part, flowbits)]));
  }

  /** Rejects with `CaptureError` if the capture cannot be read at all. */
  async scan(name: string, source: CaptureSource): Promise<void> {
    const { rules } = this.#loaded;
    const countLoss = (reason: string, count = 1): void => {
      this.#skipped[reason] = (this.#skipped[reason] ?? 0) + count;
    };
    const rates = new RateFilter(countLoss);
    const report = (number: number, traffic: number): void => {
      const rule = rules[number];
      const isAlert = rates.admits(rule, { rule: describeRule(rule), ...describeTraffic(pipeline.trafficAt(traffic)) });
      if (isAlert && this.#examiners.has(number)) this.#alerts++;
    };
    const examine = (number: number, evaluation: Evaluation, view: View): void => {
      const inspected = { traffic: pipeline.trafficAt(evaluation.traffic), view, evaluation, conditions };
      const findings = this.#asWhole(rules[number], this.#examiners.get(number)?.examine(inspected) ?? [], inspected);
      if (findings) this.#closest.add(findings, name, inspected);
    };
    const examined = { rules: [...this.#examiners.keys()], examine };
    const pipeline = new Pipeline(this.#table, { countLoss, report, examined });
    const { feed, detector } = pipeline;
    const conditions = new Conditions(detector.evaluator, this.#table.context.fields);
    try {
      const write = (chunk: Uint8Array): boolean => {
        detector.evaluator.betweenBatches();
        return feed.write(chunk);
      };
      const { skipped, warnings } = feed.end(await pump(source, write));
      for (const [reason, count] of Object.entries(skipped)) countLoss(reason, count);
      this.#warnings.push(...warnings.map((warning) => `${name}: ${warning}`));
    } finally {
      pipeline.close();
    }
  }

  /** Undefined for the response to a request that did not match, since the request has the story. */
  #asWhole(part: Rule, findings: Finding[], { traffic, conditions }: Inspected): Finding[] | undefined {
    if (!part.transactional) return findings;
    const [link] = part.tests;
    if (part.direction === "to_client") {
      const isAnswer = link.kind === "mark" && !traffic.toServer && conditions.holds(link);
      return isAnswer ? [HAS_RESPONSE, ...findings] : undefined;
    }
    return findings.every(({ result }) => result === "holds") ? [...findings, AWAITS_RESPONSE] : findings;
  }

  result(): Diagnosis {
    const { tally, flows } = this.#closest;
    const matchedFlows = tally.get(null) ?? 0;
    const failures = [...tally].flatMap(([condition, flows]) => (condition === null ? [] : [{ condition, flows }]));
    return {
      alerts: this.#alerts,
      matchedFlows,
      silence: matchedFlows > 0 && this.#alerts === 0 ? this.#silence() : null,
      failures: failures.sort((a, b) => b.flows - a.flows),
      closest: flows,
      skipped: this.#skipped,
      warnings: this.#warnings,
    };
  }

  #silence(): string {
    const rule = this.#parts.find(({ silent }) => !silent);
    if (!rule) return "the rule has noalert";
    if (rule.action === "pass") return "it is a pass rule";
    const causes = [
      rule.detectionFilter && "its detection_filter",
      rule.threshold && "its threshold",
      rule.suppressions && "a suppression",
      rule.suricata?.sharedBits.length && "a bit of a host that it tests",
      this.#loaded.rules.some(({ action }) => action === "pass") && "a pass rule",
    ].filter(Boolean);
    return causes.length > 0 ? `held back by ${causes.join(" or ")}` : "the scan did not run the rule there";
  }
}
