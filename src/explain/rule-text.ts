// A rule's explanation, and its diagnosis on captures, as lines for people.
import { columns, counted, grouped, shortened } from "../events/text.js";
import type { CloseFlow } from "./closest.js";
import type { Diagnosis } from "./diagnosis.js";
import { indented, planLines, section } from "./pattern-text.js";
import type { PartExplanation, RuleExplanation, StepExplanation } from "./rule.js";

const LONGEST_CONDITION = 160;
const SETTERS_SHOWN = 8;

const sectionIfAny = (title: string, lines: readonly string[]): string[] =>
  lines.length > 0 ? section(title, lines) : [];

const titleLines = ({ gid, sid, rev, message, file, line }: RuleExplanation): string[] => [
  `[${gid}:${sid}:${rev}] ${message}`.trimEnd(),
  `${file}:${line}`,
];

export function ruleLines(rule: RuleExplanation): string[] {
  const { parts } = rule;
  const halves = parts.flatMap((part, at) =>
    section(at === 0 ? "The request" : "The response", partLines(part).slice(1)),
  );
  return [
    ...titleLines(rule),
    ...section(
      `Text, in ${rule.dialect === "suricata" ? "Suricata" : "Snort"}'s dialect`,
      rule.text.replaceAll("\t", "    ").split(/\r?\n/),
    ),
    ...(parts.length === 1 ? partLines(parts[0]) : halves),
    ...closingLines(rule),
  ];
}

function partLines({ header, literal, tests, chains, effects }: PartExplanation): string[] {
  const rarity = literal?.rare ? "" : ", which is common in traffic";
  const waking = literal
    ? `${literal.text}${literal.caseless ? " in either case" : ""} in ${literal.buffer}${rarity}`
    : "No literal. Header fields and bytes at fixed places are all that can turn it down early.";
  const steps = chains.flatMap((chain, number) =>
    chain.flatMap(stepLines).map((line, at) => `${at === 0 ? `${number + 1}.` : ""}`.padEnd(4) + line),
  );
  return [
    ...section("Traffic", header),
    ...section("Woken by", [waking]),
    ...sectionIfAny("Tests", tests),
    ...sectionIfAny("Chains, the cheapest first", steps),
    ...section("On a match", effects),
  ];
}

function stepLines({ buffer, option, retried, pattern }: StepExplanation): string[] {
  const line = `${buffer}${option ? `; ${option}` : ""}${retried ? "  (tried at each match)" : ""}`;
  return [line, ...indented(pattern ? planLines(pattern.stages, pattern.confirmed) : [])];
}

function closingLines({ flowbits, warnings }: RuleExplanation): string[] {
  const setters = flowbits.map(({ name, setBy }) => {
    const rest = setBy.length > SETTERS_SHOWN ? ` and ${setBy.length - SETTERS_SHOWN} more` : "";
    return `${name} is set by ${setBy.length > 0 ? `sid ${setBy.slice(0, SETTERS_SHOWN).join(", ")}${rest}` : "no rule"}`;
  });
  return [...sectionIfAny("Flowbits", setters), ...sectionIfAny("Warnings", warnings)];
}

export function diagnosisLines(rule: RuleExplanation, diagnosis: Diagnosis): string[] {
  const { alerts, matchedFlows, silence, failures, closest, skipped, warnings } = diagnosis;
  const flows = failures.reduce((sum, failure) => sum + failure.flows, matchedFlows);
  const counts = (rows: [number, string][]): string[] =>
    columns(
      rows.map(([count, text]) => [grouped(count), shortened(text, LONGEST_CONDITION)]),
      [0],
    );
  const losses = Object.entries(skipped).sort(([, a], [, b]) => b - a);
  return [
    ...titleLines(rule),
    "",
    `Matched ${grouped(matchedFlows)} of ${counted(flows, "flow")}, and raised ${counted(alerts, "alert")}${silence ? `: ${silence}` : ""}.`,
    ...closest.flatMap(flowLines),
    ...sectionIfAny(
      "Flows, by the first condition to fail",
      counts(failures.map(({ flows, condition }) => [flows, condition])),
    ),
    ...closingLines(rule),
    ...sectionIfAny("Skipped", [...counts(losses.map(([reason, count]) => [count, reason])), ...warnings]),
  ];
}

const MARKS = { holds: "ok", fails: "FAILS", "not reached": "-" };

function flowLines({ capture, packet, source, destination, seenAs, filter, failed, conditions }: CloseFlow): string[] {
  const rows = conditions.flatMap(({ text, result, found }) => [
    [MARKS[result], shortened(text, LONGEST_CONDITION)],
    ...(found === undefined ? [] : [["", `found: ${found}`]]),
  ]);
  return section(`${failed === null ? "Matched" : "Came close"}: ${source} -> ${destination}`, [
    `Packet ${packet} of ${capture}, as ${seenAs}`,
    `Wireshark: ${filter}`,
    ...columns(rows),
  ]);
}
