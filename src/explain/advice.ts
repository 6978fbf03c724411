// Doubts about rules that load, which only the whole set or the prefilter's choice brings out.
import { candidatesOf, FastPatternChooser } from "../detect/image/fast-pattern.js";
import type { SharedBit } from "../rules/dialects/suricata/traits.js";
import type { RuleNote } from "../rules/load.js";
import type { Rule, Test } from "../rules/rule.js";
import { showBytes } from "../rules/show.js";

/** A literal this short is in most packets of any size. */
const USELESS_LENGTH = 1;

/** Flowbits that depend on a host's bits have moved to `sharedBits`. */
const deferredBits = ({ suricata }: Rule): SharedBit[] =>
  suricata?.sharedBits.filter(({ track }) => track === "flow") ?? [];

export function bitsSetBy(rule: Rule): string[] {
  const changes = [...rule.changes.map(({ operation, name }) => ({ operation, names: [name] })), ...deferredBits(rule)];
  return changes.flatMap(({ operation, names }) => (operation === "set" || operation === "toggle" ? names : []));
}

type BitTest = Omit<Extract<Test, { kind: "flowbits" }>, "kind">;

export function bitTestsOf(rule: Rule): BitTest[] {
  const deferred = deferredBits(rule).flatMap(({ operation, names }): BitTest[] => {
    if (operation === "isset") return [{ names, need: "any", negated: false }];
    return operation === "isnotset" ? [{ names, need: "all", negated: true }] : [];
  });
  return [...rule.tests.filter((test) => test.kind === "flowbits"), ...deferred];
}

export function adviseOn(rules: readonly Rule[], among: readonly Rule[] = rules): RuleNote[] {
  const settable = new Set(among.flatMap(bitsSetBy));
  const chooser = new FastPatternChooser(among);
  return rules.flatMap((rule) =>
    [...literalAdvice(rule, chooser), ...bitAdvice(rule, settable)].map((reason) => {
      return { file: rule.file, line: rule.line, sid: rule.sid, code: "advice" as const, reason };
    }),
  );
}

/** A rule that only compares numbers or fixed places costs the same on any payload, and needs no literal. */
function literalAdvice(rule: Rule, chooser: FastPatternChooser): string[] {
  const searches = rule.inspections.some(({ steps }) =>
    steps.some((step) => step.kind === "pcre" || (step.kind === "content" && step.depth === undefined)),
  );
  const isPinned = candidatesOf(rule).some(({ content }) => !content.relative && content.depth !== undefined);
  if (!searches || isPinned) return [];
  const literal = chooser.choose(rule)?.bytes;
  if (literal && literal.length > USELESS_LENGTH) return [];
  const effect = literal
    ? `${showBytes(literal)} wakes it on most traffic`
    : "it searches all traffic that its header admits";
  return [`no usable literal: ${effect}; add a content that every match must hold`];
}

function bitAdvice(rule: Rule, settable: ReadonlySet<string>): string[] {
  return bitTestsOf(rule).flatMap(({ names, need, negated }) => {
    const unset = names.filter((name) => !settable.has(name));
    const isDecided = need === "all" || unset.length === names.length;
    const effect = !isDecided ? "" : negated ? ", so the test always holds" : ", so the rule cannot match";
    return unset.map((name) => `flowbit "${name}" is tested but never set${effect}`);
  });
}
