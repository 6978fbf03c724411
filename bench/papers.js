// What each paper's idea is worth: the cube, and state merging.

import { SERVICE_NAMES } from "../dist/protocols/services.js";
import { determinise } from "../dist/regex/automata/dfa.js";
import { mergeStates } from "../dist/regex/automata/merge.js";
import { minimise, reachableStates } from "../dist/regex/automata/minimise.js";
import { buildNfa } from "../dist/regex/automata/nfa.js";
import { simplify } from "../dist/regex/automata/simplify.js";
import { compileWith } from "../dist/regex/engine/pattern-set.js";
import { planSet } from "../dist/regex/planner/planner.js";
import { layOutPlan } from "../dist/regex/tables/image.js";
import { readRuleFiles } from "../dist/rules/files.js";
import { parseRuleFiles } from "../dist/rules/load.js";
import { nameOf, treesOf } from "./inputs.js";
import { many, word } from "./made-up.js";
import { figure, mean, percent, printTable, times, whole } from "./table.js";
import { sampleOf, speedOf } from "./timing.js";

const sum = (items, count) => items.reduce((total, item) => total + count(item), 0);
const dfaStates = ({ dfas }) => sum(dfas, ({ dfa }) => reachableStates(dfa));

function cube() {
  const all = ["ab.*cd", "ef.*gh", "ij.*kl", "mn.*op", "qr.*st", "uv.*wx", "yz.*AB", "CD.*EF"];
  const rows = all.map((_, last) => {
    const trees = treesOf(all.slice(0, last + 1).map((pattern) => ({ pattern: `.*${pattern}`, flags: "s" })));
    const nfas = trees.map((tree) => buildNfa(simplify(tree)));
    const dfa = minimise(determinise(nfas, Infinity));
    const plan = planSet(trees);
    const { image, sizes } = layOutPlan(plan);
    const count = (kind) => plan.stages.filter((stage) => stage.kind === kind).length;
    const plain = [reachableStates(dfa), 2 * reachableStates(dfa) * dfa.columns];
    const bytes = [image.bytes.length - sizes.filter, sizes.filter];
    return [last + 1, ...plain, count("literal") + count("cells") + count("dfa"), count("gap"), ...bytes].map(whole);
  });
  printTable("The cube", ["Patterns", "DFA states", "DFA bytes", "Pieces", "Gap bits", "Bytes", "Filter bytes"], rows);
}

/** The distinct `pcre` options of each rule file. */
function patternsByFile(paths) {
  const files = new Map();
  for (const { file, inspections } of parseRuleFiles(readRuleFiles(paths), SERVICE_NAMES, {}).rules) {
    const patterns = files.get(file) ?? new Map();
    files.set(file, patterns);
    for (const { kind, source, flags } of inspections.flatMap(({ steps }) => steps)) {
      if (kind === "pcre") patterns.set(`${source}/${flags}`, { pattern: source, flags });
    }
  }
  return [...files].map(([file, patterns]) => ({ name: nameOf(file), patterns: [...patterns.values()] }));
}

/** Every head of a pattern goes into a DFA, as in the paper, and nothing sleeps behind the filter. */
const ALL_IN_DFAS = { dfas: "always", lazyDfas: "never", filter: false, circuit: "never" };

/** The bytes of a plan's DFAs, with each merged one replaced by what `change` makes of it. */
function dfaBytes(plan, change) {
  const dfas = plan.dfas.map((planned) => ({ ...planned, merged: planned.merged && change(planned.merged) }));
  return layOutPlan({ ...plan, dfas }).sizes.dfas;
}

/** Merges again, but stops before the paper's step of joining the states that are entered on the same byte. */
const withoutEntryStep = ({ dfa, rowsBeforeEntryStep }) => mergeStates(dfa, rowsBeforeEntryStep);

function merging(sets, traffic, seconds) {
  const sample = sampleOf(traffic, 1e6);
  const savings = [];
  const rows = sets.map(({ name, patterns }) => {
    const [dense, merged] = ["never", "always"].map((choice) => {
      const switches = { ...ALL_IN_DFAS, merging: choice };
      const plan = planSet(treesOf(patterns), switches);
      const set = compileWith(patterns, {}, switches);
      return { plan, bytes: layOutPlan(plan).sizes.dfas, ...speedOf(set, sample, "block", seconds / 5) };
    });
    if (dense.matches !== merged.matches) throw new Error(`${name}: the merged tables match differently`);
    const fromEntryStep = dfaBytes(merged.plan, withoutEntryStep) - merged.bytes;
    savings.push({ before: dense.bytes, after: merged.bytes, fromEntryStep });
    const states = [
      dfaStates(dense.plan),
      sum(merged.plan.dfas, (dfa) => dfa.merged?.rows.length ?? dfa.dfa.reports.length),
    ];
    const counts = [patterns.length, ...states, dense.bytes, merged.bytes].map(whole);
    const shares = [1 - merged.bytes / dense.bytes, fromEntryStep / (dense.bytes - merged.bytes)].map(percent);
    return [name, ...counts, ...shares, figure(dense.speed), figure(merged.speed)];
  });
  const head = ["File", "Patterns", "States", "Merged", "Bytes", "Merged", "Saving", "Same byte", "MB/s", "Merged"];
  printTable("State merging", head, rows);
  const average = mean(savings.map(({ before, after }) => 1 - after / before));
  const overall = 1 - sum(savings, ({ after }) => after) / sum(savings, ({ before }) => before);
  console.log(`\nThe mean saving over ${rows.length} files is ${percent(average)}; of all bytes, ${percent(overall)}.`);
  const entryShare = sum(savings, (one) => one.fromEntryStep) / sum(savings, ({ before, after }) => before - after);
  console.log(`Joining states entered on the same byte gives ${percent(entryShare)} of the bytes saved.`);
}

/** One step is one byte in one DFA. Pairs of words seldom match in a text of words, yet keep a DFA from resting. */
function stepTimes(seconds) {
  const data = Buffer.from(many(150_000, word).join(" "));
  const text = { records: [{ data }], bytes: data.length };
  const rows = [8, 32, 128].map((count) => {
    const patterns = many(count, () => ({ pattern: `${word()}\\s${word()}`, flags: "" }));
    const [dense, merged] = ["never", "always"].map((choice) => {
      const switches = { ...ALL_IN_DFAS, merging: choice };
      const plan = planSet(treesOf(patterns), switches);
      const { speed } = speedOf(compileWith(patterns, {}, switches), text, "block", seconds / 2);
      return { plan, nanoseconds: 1000 / speed / plan.dfas.length };
    });
    const sizes = [count, dense.plan.dfas.length, dfaStates(dense.plan)].map(whole);
    return [
      ...sizes,
      figure(dense.nanoseconds),
      figure(merged.nanoseconds),
      times(merged.nanoseconds / dense.nanoseconds),
    ];
  });
  printTable("A DFA's step", ["Patterns", "DFAs", "States", "Dense, ns", "Merged, ns", "Merged against dense"], rows);
}

/** What merging saves in the plan that `compile` really makes, which merges only the DFAs where it pays. */
function mergingAsPlanned(sets) {
  const rows = sets.flatMap(({ name, patterns }) => {
    const plan = planSet(treesOf(patterns));
    if (!plan.dfas.some(({ merged }) => merged)) return [];
    const dense = dfaBytes(plan, () => undefined);
    const merged = dfaBytes(plan, (usual) => usual);
    const fromEntryStep = dfaBytes(plan, withoutEntryStep) - merged;
    return [
      [name, whole(dense), whole(merged), percent(1 - merged / dense), percent(fromEntryStep / (dense - merged))],
    ];
  });
  printTable("State merging as planned", ["Set", "DFA bytes", "Merged", "Saving", "Same byte"], rows);
}

export function benchPapers({ sets, workloads, traffics: [traffic], rules, seconds }) {
  cube();
  const files = rules.length > 0 ? patternsByFile(rules) : sets.slice(0, 1);
  merging(
    files.filter(({ patterns }) => patterns.length >= 2),
    traffic,
    seconds,
  );
  stepTimes(seconds);
  mergingAsPlanned([...sets, ...workloads]);
}
