// What each of the engine's techniques is worth: whole sets, with one technique switched off at a time.
import { compileWith } from "../dist/regex/engine/pattern-set.js";
import { inputsOf } from "../dist/regex/planner/plan.js";
import { planSet } from "../dist/regex/planner/planner.js";
import { treesOf } from "./inputs.js";
import { figure, kilobytes, printTable, times, whole } from "./table.js";
import { sampleOf, speedOf, streamModeOf } from "./timing.js";

const SAMPLE_BYTES = 5e5;

/** Counts the patterns of a plan with a stage that `serves` holds for. It is also given the DFA that runs the stage. */
const withStage =
  (serves) =>
  ({ stages, dfas, lazyDfas, patterns }) => {
    const all = [...dfas, ...lazyDfas.map(({ stages }) => ({ stages, isLazy: true }))];
    const dfaOf = new Map(all.flatMap((dfa) => dfa.stages.map((stage) => [stage, dfa])));
    const served = [];
    for (const [index, stage] of stages.entries()) {
      served.push(serves(stage, dfaOf.get(index)) || inputsOf(stage).some((input) => served[input]));
    }
    return patterns.filter(({ stage }) => served[stage]).length;
  };

const confirmed = ({ patterns }) => patterns.filter((pattern) => pattern.confirmed).length;
const isCounter = ({ kind, min, max }) => kind === "gap" && (min > 1 || max < Infinity);

/** For each technique: the switches that turn it off, and how many of a plan's patterns it serves. */
const TECHNIQUES = {
  "literal filter": [{ filter: false }, withStage((stage) => stage.kind === "literal" || stage.trigger !== undefined)],
  "cube splitting": [{ gaps: false }, withStage((stage) => stage.kind === "gap" && !isCounter(stage))],
  counters: [{ counters: false }, withStage(isCounter)],
  DFAs: [{ dfas: "never" }, withStage((_, dfa) => dfa !== undefined && !dfa.isLazy)],
  "state merging": [{ merging: "never" }, withStage((_, dfa) => dfa?.merged !== undefined)],
  circuit: [{ circuit: "never" }, withStage((stage) => stage.kind === "circuit")],
  "lazy DFAs": [{ lazyDfas: "never" }, withStage((_, dfa) => dfa?.isLazy === true)],
  sweeps: [{ sweeps: false }, withStage((stage) => stage.sweeps === true)],
  "generated code": [{ codegen: "never" }, confirmed],
};

function rowsOf({ name, patterns, traffics: [traffic] }, seconds) {
  const sample = sampleOf(traffic, SAMPLE_BYTES);
  const measure = (switches) => {
    const overLimit = new Set();
    const set = compileWith(patterns, { onLimit: ({ id }) => overLimit.add(id) }, switches);
    const block = speedOf(set, sample, "block", seconds / 3);
    const stream = speedOf(set, sample, streamModeOf(sample), seconds / 3);
    return { block, stream, bytes: set.stats().bytes, overLimit: overLimit.size };
  };
  const plan = planSet(treesOf(patterns));
  // Otherwise the first measurement alone would pay for warming up V8.
  measure({});
  const usual = measure({});
  if (usual.overLimit > 0) console.log(`\n${name}: ${usual.overLimit} patterns reached a limit.`);
  const modes = ["block", "stream"];
  const switchedOff = Object.entries(TECHNIQUES).flatMap(([technique, [switches, countServed]]) => {
    const served = countServed(plan);
    if (served === 0) return [];
    const without = measure(switches);
    if (modes.some((mode) => without[mode].matches !== usual[mode].matches)) {
      throw new Error(`${name}: without ${technique} it matches differently`);
    }
    const speeds = modes.map((mode) => `${figure(without[mode].speed / usual[mode].speed)}x`);
    return [["", technique, whole(served), times(without.bytes / usual.bytes), ...speeds]];
  });
  const speeds = modes.map((mode) => `${figure(usual[mode].speed)} MB/s`);
  return [
    [name, "all", whole(patterns.length), `${kilobytes(usual.bytes)} kB`, ...speeds],
    ...switchedOff,
    ...(confirmed(plan) > 0 ? [["", "counter processor", whole(confirmed(plan)), "", "", ""]] : []),
  ];
}

export function benchTechniques({ sets, workloads, traffics, seconds }) {
  const rows = [...sets.map((set) => ({ ...set, traffics })), ...workloads].flatMap((set) => rowsOf(set, seconds));
  const head = ["Set", "Technique", "Patterns served", "Bytes without it", "Blocks without it", "Streams without it"];
  printTable("Techniques", head, rows);
}
