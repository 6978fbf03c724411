// Draws the plans of patterns for Graphviz: a box for each stage, with its automaton inside.

import { printable, shortened } from "../events/text.js";
import type { Dfa } from "../regex/automata/dfa.js";
import { buildNfa, type Nfa } from "../regex/automata/nfa.js";
import type { Plan } from "../regex/planner/plan.js";
import { planSet } from "../regex/planner/planner.js";
import { ByteSet, EDGE } from "../regex/syntax/byte-set.js";
import type { Node } from "../regex/syntax/tree.js";
import { explainStages, type StageExplanation } from "./pattern.js";

/** A larger automaton is drawn as a plain box, since nobody could read it. */
const MOST_STATES = 200;
const LONGEST_LABEL = 60;

interface Graph {
  starts: number[];
  /** For each state. */
  accepts: boolean[];
  edges: { from: number; to: number; on: string }[];
}

/** Graphviz reads backslashes and HTML entities in labels. */
const quoted = (text: string): string =>
  `"${printable(shortened(text, LONGEST_LABEL)).replace(/["\\]/g, "\\$&").replaceAll("&", "&amp;")}"`;

export function drawPatterns(patterns: readonly { title: string; tree: Node }[]): string[] {
  const drawings = patterns.flatMap(({ title, tree }, index) =>
    cluster(`p${index}`, title, drawPlan(tree, `p${index}`)),
  );
  const settings = ['graph [rankdir=LR, compound=true, fontname="monospace", color=gray, style=rounded]'];
  const defaults = ['node [shape=circle, fontname="monospace", width=0.3]', 'edge [fontname="monospace"]'];
  return ["digraph plan {", ...[...settings, ...defaults, ...drawings].map((line) => `  ${line}`), "}"];
}

function cluster(name: string, label: string, lines: readonly string[]): string[] {
  return [`subgraph cluster_${name} {`, `  label=${quoted(label)}`, ...lines.map((line) => `  ${line}`), "}"];
}

function drawPlan(tree: Node, prefix: string): string[] {
  const plan = planSet([tree]);
  const exits = new Map<number, string[]>();
  const lines = explainStages(plan).flatMap((stage) => {
    const drawn = drawStage(stage, graphOf(plan, stage.stage), `${prefix}_${stage.stage}`);
    exits.set(stage.stage, drawn.exits);
    const sources = stage.after.flatMap((input) => exits.get(input) ?? []);
    return [...drawn.lines, ...sources.flatMap((from) => drawn.entries.map((to) => `${from} -> ${to} [style=dashed]`))];
  });
  const [{ stage, confirmed }] = plan.patterns;
  const verdict = confirmed ? `counter processor: ${confirmed}` : "match";
  const arrivals = (exits.get(stage) ?? []).map((from) => `${from} -> ${prefix} [style=dashed]`);
  return [...lines, `${prefix} [shape=box, style=bold, label=${quoted(verdict)}]`, ...arrivals];
}

function drawStage(
  { machine, matches }: StageExplanation,
  graph: Graph | undefined,
  name: string,
): { lines: string[]; entries: string[]; exits: string[] } {
  const label = `${machine} ${matches}`.trim();
  if (!graph || graph.accepts.length > MOST_STATES) {
    const text = graph ? `${graph.accepts.length} states: ${label}` : label;
    return { lines: [`${name} [shape=box, label=${quoted(text)}]`], entries: [name], exits: [name] };
  }
  const node = (state: number): string => `${name}_${state}`;
  const { starts, accepts, edges } = graph;
  const drawn = [...new Set([...starts, ...edges.flatMap(({ from, to }) => [from, to])])];
  const states = drawn.map((state) => {
    const style = `${accepts[state] ? ", peripheries=2" : ""}${starts.includes(state) ? ", style=filled" : ', style=""'}`;
    return `${node(state)} [label=${state}${style}]`;
  });
  const arrows = edges.map(
    ({ from, to, on }) => `${node(from)} -> ${node(to)} [label=${quoted(on === " " ? "\\x20" : on)}]`,
  );
  const lines = cluster(name, label, [...states, ...arrows]);
  return { lines, entries: starts.map(node), exits: drawn.filter((state) => accepts[state]).map(node) };
}

function graphOf({ stages, dfas }: Plan, index: number): Graph | undefined {
  const stage = stages[index];
  if (stage.kind === "cells") return graphOfNfa(stage.nfa);
  if (stage.kind === "literal") return graphOfNfa(buildNfa(stage.tree));
  const planned = dfas.find((one) => one.stages.includes(index));
  return planned && graphOfDfa(planned.dfa, planned.stages.indexOf(index));
}

function graphOfNfa({ states, entries }: Nfa): Graph {
  return {
    starts: [...states.keys()].filter((state) => state < entries && (entries === 1 || states[state].next.length > 0)),
    accepts: states.map(({ accepts, acceptsLate }) => acceptsLate || !accepts.isEmpty),
    edges: states.flatMap(({ next }, from) => next.map((to) => ({ from, to, on: `${states[to].set}` }))),
  };
}

/** Leaves out the edges to state 0, which holds no match in progress. */
function graphOfDfa({ table, columns, classOf, reports, start }: Dfa, output: number): Graph {
  const edges = reports.flatMap((_, from) => {
    const row = table.subarray(from * columns, (from + 1) * columns);
    return [...new Set(row)]
      .filter((to) => to !== 0)
      .map((to) => {
        const bytes = ByteSet.where((byte) => byte < EDGE && row[classOf[byte]] === to);
        const symbols = [bytes.isEmpty ? "" : `${bytes}`, row[columns - 1] === to ? "\\z" : ""];
        return { from, to, on: symbols.filter(Boolean).join(" or ") };
      });
  });
  return { starts: [start], accepts: reports.map((list) => list.some((report) => report.output === output)), edges };
}
