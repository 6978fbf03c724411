// Evaluates a rule on the open traffic: its endpoints first, then the tests that read no buffer, then its chains.

import { Traffic } from "../../../capture/assembly/records";
import { startStates } from "../../state/assembly/flow";
import { runChain } from "./chain";
import { budget, setTraffic, startContext, traffic } from "./context";
import { admits } from "./endpoints";
import { forgetFindings, startFindings } from "./findings";
import { Outcome, RuleProgram, Watch } from "./records";
import { testsHold } from "./tests";
import { startTraces } from "./trace";

/** With `Watch.Evaluations`, it stands in for `runProgram`. */
declare function onEvaluation(program: RuleProgram, traffic: Traffic, skip: i32): Outcome;
/** With `Watch.Matches`. */
declare function onEvaluatedMatch(program: RuleProgram, traffic: Traffic, skip: i32): void;

let watched: Watch = Watch.Nothing;

/** Once for each instance. What it allocates goes with the heap. False if the memory is exhausted. */
export function startPrograms(watch: Watch): bool {
  watched = watch;
  return startContext() && startFindings() && startTraces() && startStates();
}

/** Before any rule is evaluated on a packet, a PDU or a chunk. */
export function openTraffic(next: Traffic): void {
  setTraffic(next);
  forgetFindings();
}

export function runProgram(program: RuleProgram, skip: i32): Outcome {
  const heedsPorts = program.alwaysHeedsPorts || traffic.service === 0;
  if (!admits(program.endpoints, traffic, heedsPorts) || !testsHold(program.tests)) return Outcome.NoMatch;
  let outcome = Outcome.Match;
  let chain = program.chains;
  while (chain !== null) {
    if (!chain.isProven && !runChain(chain, skip, false)) {
      if (budget >= 0) return Outcome.NoMatch;
      // A later chain may still show that the rule cannot match, and then nothing was lost.
      outcome = Outcome.OverBudget;
    }
    chain = chain.next;
  }
  return outcome;
}

/** `skip` leaves out that many repeated bytes at the start of a PDU. */
export function evaluate(program: RuleProgram, skip: i32): Outcome {
  if (watched === Watch.Evaluations) return onEvaluation(program, traffic, skip);
  const outcome = runProgram(program, skip);
  if (watched === Watch.Matches && outcome === Outcome.Match) onEvaluatedMatch(program, traffic, skip);
  return outcome;
}
