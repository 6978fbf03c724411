// Scans captures with a whole rule set, so that flowbits and pass rules have their effect, while one rule is examined
// on all the traffic, whether the prefilter would have woken it or not.
import { type CaptureSource, type Packet, type Pdu, readCapture } from "../capture/index.js";
import type { Candidates, Entry } from "../detect/image/entry.js";
import { type RuleFinder, RuleIndex } from "../detect/image/groups.js";
import type { View } from "../detect/image/scope.js";
import { DETECTORS } from "../detect/policy/snort.js";
import type { CompiledRule, Outcome } from "../detect/program/compiled-rule.js";
import type { Evaluator } from "../detect/program/probe.js";
import { hasMark } from "../detect/state/suricata.js";
import { protocolsFor } from "../protocols/parsers.js";
import type { Demand } from "../protocols/policy.js";
import { POLICIES } from "../rules/dialects/index.js";
import type { LoadedRules } from "../rules/load.js";
import type { Rule } from "../rules/rule.js";
import { describeRule, sightingOf } from "../scan/alert.js";
import { RateFilter } from "../scan/rates.js";
import { type CloseFlow, Closest } from "./closest.js";
import { Examiner, type Finding } from "./examiner.js";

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

export class Diagnoser implements RuleFinder, Evaluator {
  readonly entries: readonly Entry[];
  readonly #index: RuleIndex;
  readonly #subjects: Map<Rule, { order: number; examiner: Examiner; isWoken: boolean }>;
  readonly #closest = new Closest();
  readonly #skipped: Record<string, number> = {};
  readonly #warnings: string[] = [];
  #alerts = 0;
  #capture = "";
  #view: View = "packet";

  /** `parts` are what one of the user's rules became. */
  constructor(
    private readonly loaded: LoadedRules,
    private readonly parts: readonly Rule[],
  ) {
    this.#index = new RuleIndex(loaded.rules);
    this.entries = this.#index.entries;
    const own = this.entries.filter(({ rule }) => parts.includes(rule));
    this.#subjects = new Map(
      own.map(({ rule, order }) => [rule, { order, examiner: new Examiner(rule), isWoken: false }]),
    );
  }

  /** Rejects with `CaptureError` if the capture cannot be read at all. */
  async scan(name: string, source: CaptureSource): Promise<void> {
    this.#capture = name;
    const countLoss = (reason: string, count = 1): void => {
      this.#skipped[reason] = (this.#skipped[reason] ?? 0) + count;
    };
    const rates = new RateFilter(countLoss);
    const report = (rule: Rule, traffic: Packet | Pdu): void => {
      const isAlert = rates.admits(rule, { rule: describeRule(rule), ...sightingOf(traffic) });
      if (isAlert && this.#subjects.has(rule)) this.#alerts++;
    };
    const detector = new DETECTORS[this.loaded.dialect](this, countLoss, report, this);
    const { parsing, capture: policy } = POLICIES[this.loaded.dialect];
    const protocols = protocolsFor(parsing, detector as Demand);
    const { skipped, warnings } = await readCapture(source, detector, { protocols, policy });
    for (const [reason, count] of Object.entries(skipped)) countLoss(reason, count);
    this.#warnings.push(...warnings.map((warning) => `${name}: ${warning}`));
  }

  candidatesFor(traffic: Packet | Pdu, view: View): Candidates {
    const candidates = this.#index.candidatesFor(traffic, view);
    this.#view = view;
    for (const subject of this.#subjects.values()) {
      subject.isWoken = candidates.orders.subarray(0, candidates.count).includes(subject.order);
      if (!subject.isWoken) candidates.add(subject.order);
    }
    candidates.sort();
    return candidates;
  }

  evaluate(compiled: CompiledRule, traffic: Packet | Pdu, skip: number): Outcome {
    const subject = this.#subjects.get(compiled.rule);
    if (!subject) return compiled.evaluate(traffic, skip);
    const findings = this.#asWhole(compiled.rule, subject.examiner.examine(traffic, this.#view, skip), traffic);
    if (findings) this.#closest.add(findings, this.#capture, traffic, this.#view);
    return subject.isWoken ? compiled.evaluate(traffic, skip) : "no match";
  }

  /** Undefined for the response to a request that did not match, since the request has the story. */
  #asWhole(part: Rule, findings: Finding[], traffic: Packet | Pdu): Finding[] | undefined {
    if (!part.transactional) return findings;
    const [link] = part.tests;
    if (part.direction === "to_client") {
      const isAnswer = link.kind === "mark" && !traffic.toServer && hasMark(traffic, link.name);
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
    const rule = this.parts.find(({ silent }) => !silent);
    if (!rule) return "the rule has noalert";
    if (rule.action === "pass") return "it is a pass rule";
    const causes = [
      rule.detectionFilter && "its detection_filter",
      rule.threshold && "its threshold",
      rule.suppressions && "a suppression",
      rule.suricata?.sharedBits.length && "a bit of a host that it tests",
      this.loaded.rules.some(({ action }) => action === "pass") && "a pass rule",
    ].filter(Boolean);
    return causes.length > 0 ? `held back by ${causes.join(" or ")}` : "the scan did not run the rule there";
  }
}
