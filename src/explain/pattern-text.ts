// A pattern's explanation as lines for people.

import { columns, counted, grouped, shortened } from "../events/text.js";
import type { Verdict } from "../hardware/verdicts.js";
import type { DfaSizes, PatternExplanation, StageExplanation } from "./pattern.js";

const LONGEST_PIECE = 100;

export const indented = (lines: readonly string[]): string[] => lines.map((line) => (line ? `  ${line}` : line));
export const section = (title: string, lines: readonly string[]): string[] => ["", title, ...indented(lines)];

export function patternLines(explanation: PatternExplanation): string[] {
  const { stages, confirmed, bytes, dfa, program, hardware } = explanation;
  const role = confirmed ? "confirms each candidate" : "gives the groups of matches, when they are asked for";
  return [
    ...section("Plan, for this pattern alone", [
      ...planLines(stages, confirmed),
      `${counted(bytes.tables, "byte")} of tables, and ${grouped(bytes.stream)} for each idle stream.`,
    ]),
    ...section("As one DFA, for comparison", dfa ? dfaLines(dfa) : ["It would not fit one table."]),
    ...section(`Counter processor, which ${role}`, program),
    ...section("Hardware", columns(Object.entries(hardware).map(([target, fit]) => [target, verdictText(fit)]))),
  ];
}

export function planLines(stages: readonly StageExplanation[], confirmed: string | null): string[] {
  const rows = stages.flatMap(({ stage, machine, matches, after, triggers, states, reason }) => {
    const facts = [
      after.length > 0 && `after ${after.join(" or ")}`,
      states !== undefined && counted(states, machine === "DFA" ? "state" : "cell"),
    ].filter(Boolean);
    return [
      [String(stage), machine, shortened(matches, LONGEST_PIECE) + (facts.length > 0 ? `  (${facts.join(", ")})` : "")],
      ["", "", reason],
      ...triggers.map((trigger) => ["", "", `trigger: ${trigger}`]),
    ];
  });
  const doubt = `Because of its ${confirmed}, the stages match a superset, and the counter processor decides.`;
  return confirmed ? [...columns(rows), doubt] : columns(rows);
}

function dfaLines({ byteClasses, determinised, minimised, merged }: DfaSizes): string[] {
  const rows = [
    ["", "states", "bytes"],
    ["determinised", grouped(determinised.states), ""],
    ["minimised", grouped(minimised.states), grouped(minimised.bytes)],
    ...(merged ? [["merged", grouped(merged.states), grouped(merged.bytes)]] : []),
  ];
  return [...columns(rows, [1, 2]), `Bytes fall into ${byteClasses === 1 ? "1 class" : `${byteClasses} classes`}.`];
}

function verdictText(verdict: Verdict): string {
  if (verdict.fit === "refused") return `refused: ${verdict.reason}`;
  const used = Object.entries(verdict.size).filter(([, count], index) => count > 0 || index === 0);
  const size = used.map(([resource, count]) => counted(count, resource)).join(", ");
  return verdict.fit === "exact" ? `exact, ${size}` : `only with --prefilter, ${size}: ${verdict.reason}`;
}
