// The plan for one pattern, with its reasons and sizes, as plain data.

import type { Target } from "../hardware/design.js";
import { targetsFor, type Verdict } from "../hardware/verdicts.js";
import { type Dfa, determinise } from "../regex/automata/dfa.js";
import { mergeStates } from "../regex/automata/merge.js";
import { minimise, reachableStates } from "../regex/automata/minimise.js";
import type { Nfa } from "../regex/automata/nfa.js";
import { TooLarge } from "../regex/automata/positions.js";
import { MAX_ROWS } from "../regex/kernels/layout.js";
import { planCells, planChain } from "../regex/planner/chains.js";
import { DEFAULT_OPTIONS, EVERYWHERE, inputsOf, neverCloses, type Plan, type Stage } from "../regex/planner/plan.js";
import { planSet } from "../regex/planner/planner.js";
import { chooseTrigger, type Window } from "../regex/planner/triggers.js";
import { compileProgram } from "../regex/program/compile.js";
import { listProgram } from "../regex/program/listing.js";
import { ANY_BYTE } from "../regex/syntax/byte-set.js";
import { show, showCount } from "../regex/syntax/show.js";
import type { Node } from "../regex/syntax/tree.js";
import { writeDfa } from "../regex/tables/dfa.js";
import { layOutPlan } from "../regex/tables/image.js";
import { ImageWriter } from "../regex/tables/writer.js";

export interface StageExplanation {
  stage: number;
  machine: "start" | "literal" | "gap" | "cell array" | "DFA" | "lazy DFA" | "circuit" | "union";
  /** What it matches, in pattern syntax. */
  matches: string;
  /** The stages at whose ends it may start. None means at any offset. */
  after: number[];
  /** It sleeps until the literal filter finds one of these. */
  triggers: string[];
  /** Cells of an array, or states of a DFA. */
  states?: number;
  reason: string;
}

export interface DfaSizes {
  byteClasses: number;
  determinised: { states: number };
  minimised: { states: number; bytes: number };
  merged: { states: number; bytes: number } | null;
}

export interface PatternExplanation {
  stages: StageExplanation[];
  /** Why the counter processor must confirm what the stages find, if it must. */
  confirmed: string | null;
  bytes: { tables: number; stream: number };
  /** What the stages match, as a single DFA. Null where that would not fit one table. */
  dfa: DfaSizes | null;
  program: string[];
  hardware: Record<Target, Verdict>;
}

export function explainPattern(tree: Node): PatternExplanation {
  const plan = planSet([tree]);
  const { image, sizes } = layOutPlan(plan);
  return {
    stages: explainStages(plan),
    confirmed: plan.patterns[0].confirmed ?? null,
    bytes: { tables: image.bytes.length, stream: sizes.stream },
    dfa: dfaSizes(planChain(tree, DEFAULT_OPTIONS).tree),
    program: listProgram(compileProgram(tree)),
    hardware: targetsFor(tree),
  };
}

/** Leaves out the start of the input where no stage follows it. */
export function explainStages(plan: Plan): StageExplanation[] {
  const inputs = new Set(plan.stages.flatMap(inputsOf));
  return plan.stages.flatMap((stage, index) => {
    if (stage.kind === "origin" && !inputs.has(index)) return [];
    const after = inputsOf(stage).filter((input) => input !== EVERYWHERE);
    const { machine, matches, triggers = [], ...rest } = describe(stage, index, plan);
    return [{ stage: index, machine, matches: readable(matches), after, triggers: triggers.map(readable), ...rest }];
  });
}

/** A tree spells a caseless word `[Aa][Bb]`. A letter that a count follows must stay outside the group. */
const readable = (text: string): string =>
  text.replace(/(?:\[[A-Z][a-z]\]){2,}(?![*+?{])/g, (run) => {
    const [upper, lower] = [run.replace(/[^A-Z]/g, ""), run.replace(/[^a-z]/g, "")];
    return upper.toLowerCase() === lower ? `(?i:${lower})` : run;
  });

type Description = Omit<StageExplanation, "stage" | "after" | "triggers"> & { triggers?: string[] };

const showWindow = (window: Window): string => window.join("");

function describe(stage: Stage, index: number, plan: Plan): Description {
  switch (stage.kind) {
    case "origin":
      return { machine: "start", matches: "\\A", reason: "the start of the input" };
    case "union":
      return { machine: "union", matches: "", reason: "joins alternatives that have gaps of their own" };
    case "literal": {
      const reason = "plain text, which the filter finds by itself";
      return { machine: "literal", matches: show(stage.tree), triggers: [showWindow(stage.window)], reason };
    }
    case "gap":
      return {
        machine: "gap",
        matches: `${stage.set}${showCount({ ...stage, lazy: false })}`,
        reason: gapReason(stage),
      };
    case "cells":
      return {
        machine: "cell array",
        matches: show(stage.tree),
        triggers: stage.trigger?.windows.map(showWindow),
        states: stage.nfa.states.length - stage.nfa.entries,
        reason: cellsReason(stage) + (stage.sweeps ? "; over long stretches it takes 64 bytes a step" : ""),
      };
    case "circuit": {
      const reason = "it would be awake on most input, so generated code takes 63 bytes a step, as bit streams";
      return { machine: "circuit", matches: show(stage.tree), reason };
    }
    case "dfa": {
      if (plan.lazyDfas.some(({ stages }) => stages.includes(index))) {
        const reason = "it would be awake on most input, so one pass reads every byte, making states as it needs them";
        return { machine: "lazy DFA", matches: show(stage.tree), reason };
      }
      const [{ dfa, anchored, merged }] = plan.dfas.filter(({ stages }) => stages.includes(index));
      const table = merged ? "merged, which saves a tenth of its bytes or more" : "dense, as merging would save little";
      const reason = anchored
        ? `anchored, and expected to die within a few bytes; its table is ${table}`
        : "it has no rare trigger, so a dense table reads every byte";
      return { machine: "DFA", matches: show(stage.tree), states: reachableStates(dfa), reason };
    }
  }
}

function gapReason(gap: Extract<Stage, { kind: "gap" }>): string {
  const closers = ANY_BYTE.minus(gap.set);
  const closing = closers.isEmpty ? "" : `; ${closers} closes it`;
  if (gap.min > 1 || gap.max < Infinity)
    return `counted from the offsets at which it was entered, not unrolled${closing}`;
  return neverCloses(gap) ? "one bit, which stays set" : `open or closed, with no states of its own${closing}`;
}

function cellsReason({ trigger, input, tree }: Extract<Stage, { kind: "cells" }>): string {
  if (trigger) return "it sleeps until the filter finds a trigger";
  if (input !== EVERYWHERE) return "it runs only from the ends of the stage before";
  const lack = chooseTrigger(tree) ? "its literals are too common to wait for" : "it has no literal to wait for";
  return `${lack}, so it reads every byte`;
}

function nfaIfSmall(tree: Node): Nfa | undefined {
  try {
    return planCells(tree, DEFAULT_OPTIONS).nfa;
  } catch (error) {
    if (error instanceof TooLarge) return undefined;
    throw error;
  }
}

function dfaSizes(regular: Node): DfaSizes | null {
  const nfa = nfaIfSmall(regular);
  const determinised = nfa && determinise([nfa], DEFAULT_OPTIONS.dfaEntries);
  if (!determinised) return null;
  const dfa = minimise(determinised);
  const merged = mergeStates(dfa, MAX_ROWS);
  return {
    byteClasses: dfa.columns - 1,
    determinised: { states: reachableStates(determinised) },
    minimised: { states: reachableStates(dfa), bytes: tableBytes(dfa) },
    merged: merged ? { states: merged.rows.length, bytes: tableBytes(dfa, merged) } : null,
  };
}

/** As it would be laid out, with its labels and its map of byte classes. */
function tableBytes(dfa: Dfa, merged?: ReturnType<typeof mergeStates>): number {
  const writer = new ImageWriter();
  writeDfa(writer, { stages: [], anchored: false, dfa, merged }, []);
  return writer.length;
}
