// How a rule is compiled, as plain data.

import { FastPatternChooser } from "../detect/image/fast-pattern.js";
import { scopeOf } from "../detect/image/scope.js";
import { cheapestFirst, splitIntoChains } from "../detect/program/chains.js";
import { parsePattern } from "../regex/syntax/parse.js";
import type { LoadedRules } from "../rules/load.js";
import type { Rate, Rule } from "../rules/rule.js";
import { showBuffer, showBytes, showStep, showTest } from "../rules/show.js";
import { adviseOn, bitsSetBy, bitTestsOf } from "./advice.js";
import { headerChecks } from "./header.js";
import { explainPattern, type PatternExplanation } from "./pattern.js";

export interface StepExplanation {
  buffer: string;
  /** Null where the buffer only has to be there, or not be. */
  option: string | null;
  /** Its later matches are tried when what follows fails. */
  retried: boolean;
  pattern?: PatternExplanation;
}

export interface PartExplanation {
  header: string[];
  /** What the prefilter searches for. */
  literal: { buffer: string; text: string; caseless: boolean; rare: boolean } | null;
  tests: string[];
  /** In the order in which they run. A failure in one never retries another. */
  chains: StepExplanation[][];
  effects: string[];
}

export interface RuleExplanation extends Pick<Rule, "gid" | "sid" | "rev" | "message" | "file" | "line" | "text"> {
  dialect: string;
  /** One, or the request's and the response's halves of a `=>` rule. */
  parts: PartExplanation[];
  /** For each flowbit that it tests, the sids of the rules that set it. */
  flowbits: { name: string; setBy: number[] }[];
  warnings: string[];
}

/** `parts` are what one of the user's rules became. */
export function explainRule(parts: readonly Rule[], { dialect, rules, warnings }: LoadedRules): RuleExplanation {
  const { gid, sid, rev, message, file, line, text } = parts[0];
  const chooser = new FastPatternChooser(rules);
  const tested = new Set(parts.flatMap(bitTestsOf).flatMap(({ names }) => names));
  const settersOf = (name: string): number[] =>
    rules.filter((rule) => bitsSetBy(rule).includes(name)).map(({ sid }) => sid);
  const notes = [...warnings.filter((note) => note.file === file && note.line === line), ...adviseOn(parts, rules)];
  const requestFirst = parts.toSorted(
    (a, b) => Number(b.direction === "to_server") - Number(a.direction === "to_server"),
  );
  return {
    ...{ gid, sid, rev, message, file, line, text, dialect },
    parts: requestFirst.map((part) => explainPart(part, chooser)),
    flowbits: [...tested].map((name) => ({ name, setBy: settersOf(name) })),
    warnings: notes.map(({ reason }) => reason),
  };
}

function explainPart(rule: Rule, chooser: FastPatternChooser): PartExplanation {
  const literal = chooser.choose(rule);
  const [checks] = headerChecks(rule, scopeOf(rule));
  const written = splitIntoChains(rule.inspections);
  const chains = cheapestFirst(written).map((place) =>
    written[place].flatMap(({ buffer: choice, links }): StepExplanation[] => {
      const buffer = showBuffer(choice) + (choice.absent === "only" ? ", absent" : "");
      if (links.length === 0) return [{ buffer, option: null, retried: false }];
      return links.map(({ step, worthRetrying }) => ({
        buffer,
        option: showStep(step),
        retried: worthRetrying && (step.kind === "content" || step.kind === "pcre") && !step.negated,
        pattern: step.kind === "pcre" ? explainPattern(parsePattern(step.source, step.flags)) : undefined,
      }));
    }),
  );
  return {
    header: [
      ...checks.map(({ text }) => text),
      ...(rule.bidirectional ? ["or with source and destination swapped"] : []),
    ],
    literal: literal
      ? {
          buffer: showBuffer(literal.buffer),
          text: showBytes(literal.bytes),
          caseless: literal.caseless,
          rare: literal.rare,
        }
      : null,
    tests: rule.tests.map(showTest),
    chains,
    effects: effectsOf(rule),
  };
}

const showRate = ({ track, count, seconds }: Rate): string => `track ${track}, count ${count}, seconds ${seconds}`;

function effectsOf({ action, silent, changes, detectionFilter, threshold, suppressions, suricata }: Rule): string[] {
  return [
    ...changes.map(({ operation, name }) => `flowbits:${operation},${name}`),
    ...(suricata?.counters ?? []).map(({ name, operation, value }) => `flowint:${name}, ${operation}, ${value}`),
    ...(suricata?.sharedBits ?? []).map(
      ({ operation, names, track }) => `xbits:${operation},${names.join("|")},track ${track}`,
    ),
    ...(suppressions ?? []).map(({ track }) => `suppress:track ${track}`),
    ...(detectionFilter ? [`detection_filter:${showRate(detectionFilter)}`] : []),
    ...(threshold ? [`threshold:type ${threshold.type}, ${showRate(threshold)}`] : []),
    silent ? "no alert" : action,
  ];
}
