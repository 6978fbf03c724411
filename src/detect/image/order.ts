// The order in which rules are evaluated on a packet or PDU.
import type { Rule } from "../../rules/rule.js";

/** Pass rules go first, and a rule that sets a bit before one that tests it, so that both can match one packet. */
function stageOf({ action, tests, changes }: Rule): number {
  if (action === "pass") return 0;
  if (!tests.some(({ kind }) => kind === "flowbits")) return 1;
  return changes.length > 0 ? 2 : 3;
}

/** The places of the rules in the list, in running order. */
export function runningOrderOf(rules: readonly Rule[]): Int32Array {
  const stages: number[][] = [[], [], [], []];
  for (let place = 0; place < rules.length; place++) stages[stageOf(rules[place])].push(place);
  return Int32Array.from(stages.flat());
}

export const inRunningOrder = (rules: readonly Rule[]): Rule[] =>
  Array.from(runningOrderOf(rules), (place) => rules[place]);
