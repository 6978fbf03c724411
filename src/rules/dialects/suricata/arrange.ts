// Rewrites a whole set of Suricata rules into one that runs a packet at a time, in any share of the flows.
import { RuleError } from "../../errors.js";
import type { Rule, Test } from "../../rule.js";
import { fieldOfTest, requireDeferrable, sideOf } from "./finish.js";
import { isBitTest, type SharedBit, type Traits } from "./traits.js";

export type SuricataRule = Rule & { suricata: Traits };

/** `refuse` is told of each rule that is left out. */
export function arrangeRules(rules: readonly SuricataRule[], refuse: (rule: Rule, reason: string) => void): Rule[] {
  const shared = sharedFlowbits(rules);
  const arranged: SuricataRule[] = [];
  for (const rule of rules) {
    try {
      const deferred = shared.size > 0 && usesFlowbits(rule) ? deferFlowbits(rule, shared) : rule;
      if (deferred.transactional) arranged.push(...splitTransactional(deferred));
      else arranged.push(deferred);
    } catch (error) {
      if (!(error instanceof RuleError)) throw error;
      refuse(rule, error.message);
    }
  }
  return arranged
    .map((rule) => ({ rule, stage: stageOf(rule), priority: rule.priority, sid: rule.sid }))
    .sort((a, b) => a.stage - b.stage || a.priority - b.priority || a.sid - b.sid)
    .map(({ rule }) => rule);
}

/** As with flowbits, a rule that writes goes before one that reads, so that both can match one packet. */
function stageOf({ tests, suricata: { counters, marks, sharedBits } }: SuricataRule): number {
  const reads = sharedBits.some(isBitTest) || tests.some(({ kind }) => kind === "flowint" || kind === "mark");
  const writes = counters.length > 0 || marks.length > 0 || !sharedBits.every(isBitTest);
  return writes ? (reads ? 1 : 0) : reads ? 2 : 3;
}

type FlowbitsTest = Extract<Test, { kind: "flowbits" }>;
const isFlowbitsTest = (test: Test): test is FlowbitsTest => test.kind === "flowbits";

const usesFlowbits = ({ tests, changes }: Rule): boolean => changes.length > 0 || tests.some(isFlowbitsTest);

/**
 * Flows are scanned apart, so bits of hosts are only known where all matches come together in order. The flowbits that
 * such a match changes must be kept there too, and so on for those that depend on them.
 */
function sharedFlowbits(rules: readonly SuricataRule[]): Set<string> {
  const shared = new Set<string>();
  const withFlowbits = rules.filter(usesFlowbits);
  for (let known = -1; known < shared.size; ) {
    known = shared.size;
    for (const { tests, changes, suricata } of withFlowbits) {
      const tested = tests.filter(isFlowbitsTest).filter(({ names }) => names.some((name) => shared.has(name)));
      for (const name of tested.flatMap(({ names }) => names)) shared.add(name);
      if (tested.length > 0 || suricata.sharedBits.some(isBitTest)) for (const { name } of changes) shared.add(name);
    }
  }
  return shared;
}

function deferFlowbits(rule: SuricataRule, shared: ReadonlySet<string>): SuricataRule {
  const tests = rule.tests.filter(isFlowbitsTest).filter(({ names }) => shared.has(names[0]));
  const changes = rule.changes.filter(({ name }) => shared.has(name));
  if (tests.length + changes.length === 0) return rule;
  if (tests.length > 0) requireDeferrable(rule, rule.suricata);
  const bit = (operation: SharedBit["operation"], names: string[]): SharedBit => {
    return { operation, names, track: "flow", seconds: Number.POSITIVE_INFINITY };
  };
  const sharedBits = [
    ...rule.suricata.sharedBits,
    ...tests.flatMap(({ names, need, negated }) => {
      const operation = negated ? "isnotset" : "isset";
      return (need === "any") !== negated ? [bit(operation, names)] : names.map((name) => bit(operation, [name]));
    }),
    ...changes.map(({ operation, name }) => bit(operation, [name])),
  ];
  return {
    ...rule,
    tests: rule.tests.filter((test) => !tests.some((deferred) => deferred === test)),
    changes: rule.changes.filter(({ name }) => !shared.has(name)),
    suricata: { ...rule.suricata, sharedBits },
  };
}

/** A `=>` rule becomes one that silently marks the request, and one that alerts on the response to a marked request. */
function splitTransactional(rule: SuricataRule): SuricataRule[] {
  const mark = ` ${rule.gid}:${rule.sid}`;
  const isOfRequest = (test: Test): boolean => fieldOfTest(test)?.side === "to_server";
  const ofRequest = rule.inspections.filter((inspection) => sideOf(inspection) === "to_server");
  const ofResponse = rule.inspections.filter((inspection) => sideOf(inspection) === "to_client");
  if (ofRequest.length + ofResponse.length < rule.inspections.length) {
    throw new RuleError('under =>, a buffer that both sides send needs ": to_server" or ": to_client"');
  }
  if (ofRequest.length === 0 || ofResponse.length === 0 || rule.direction) {
    throw new RuleError("=> needs keywords that read a request and its response, and no direction in flow");
  }
  const request: SuricataRule = {
    ...rule,
    action: "alert",
    silent: true,
    direction: "to_server",
    inspections: ofRequest,
    tests: rule.tests.filter(isOfRequest),
    changes: [],
    suricata: {
      form: "transaction",
      alertsOnPass: false,
      bypasses: false,
      counters: [],
      marks: [mark],
      sharedBits: [],
    },
  };
  const response: SuricataRule = {
    ...rule,
    source: rule.destination,
    destination: rule.source,
    direction: "to_client",
    inspections: ofResponse,
    tests: [{ kind: "mark", name: mark }, ...rule.tests.filter((test) => !isOfRequest(test))],
  };
  return [request, response];
}
