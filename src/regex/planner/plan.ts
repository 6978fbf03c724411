// The plan: plain data that says which machine runs which piece of which pattern.
//
// A pattern is a chain of stages. Each turns the offsets at which it may start, which are those at which its input
// ended, into the offsets at which it ends. Patterns that begin alike share stages.

import type { Step } from "../automata/circuit.js";
import type { Dfa } from "../automata/dfa.js";
import type { MergedDfa } from "../automata/merge.js";
import type { Nfa } from "../automata/nfa.js";
import type { Irregularity, Run } from "../automata/simplify.js";
import type { SplitOptions } from "../automata/split.js";
import type { Thompson } from "../automata/thompson.js";
import type { Node } from "../syntax/tree.js";
import type { LiteralPiece } from "./literals.js";
import type { Trigger } from "./triggers.js";

/** As an input: every offset. Other inputs are indexes of earlier stages. */
export const EVERYWHERE = -1;

export type Piece =
  /** Found by the filter alone. */
  | LiteralPiece
  /** A bit-parallel automaton. With a trigger it sleeps until the filter finds that. */
  | {
      readonly kind: "cells";
      readonly tree: Node;
      readonly nfa: Nfa;
      readonly trigger: Trigger | undefined;
      /** Over a long stretch it takes 64 bytes at a step. */
      readonly sweeps: boolean;
    };

export type Stage =
  /** The start of the input. */
  | { readonly kind: "origin" }
  | (Piece & { readonly input: number })
  /** One output of the DFA or lazy DFA that lists it. */
  | { readonly kind: "dfa"; readonly tree: Node }
  /** One output of the circuit. */
  | { readonly kind: "circuit"; readonly tree: Node; readonly steps: readonly Step[] }
  | ({ readonly kind: "gap"; readonly input: number } & Run)
  | { readonly kind: "union"; readonly inputs: readonly number[] };

export interface PlannedDfa {
  /** The stage of each output. */
  readonly stages: readonly number[];
  readonly anchored: boolean;
  readonly dfa: Dfa;
  /** Absent where the table stays dense. */
  readonly merged: MergedDfa | undefined;
}

/** A DFA whose states are made as the input needs them. */
export interface PlannedLazyDfa {
  readonly stages: readonly number[];
  readonly anchored: boolean;
  readonly automaton: Thompson;
}

export interface PlannedPattern {
  /** The stage whose ends are the pattern's. */
  readonly stage: number;
  /** Why those ends are only candidates, for the counter processor to confirm. */
  readonly confirmed: Irregularity | "large repeat" | "forced" | undefined;
}

export interface Plan {
  readonly stages: readonly Stage[];
  readonly dfas: readonly PlannedDfa[];
  readonly lazyDfas: readonly PlannedLazyDfa[];
  readonly patterns: readonly PlannedPattern[];
  /** Every pattern sleeps until a rare trigger fires. */
  readonly isSelective: boolean;
}

/** A switch for each technique. None changes what matches. */
export interface PlanOptions extends SplitOptions {
  /** Let the literal filter wake pieces. */
  readonly filter: boolean;
  readonly dfas: "never" | "where they pay" | "always";
  readonly merging: "never" | "where they pay" | "always";
  /** Run the pieces that would be awake on most input in a few lazy DFAs. */
  readonly lazyDfas: "never" | "where they pay" | "always";
  /** Run the small patterns and heads that would be awake on most input as generated code over bit streams. */
  readonly circuit: "never" | "where it pays" | "always";
  /** Let cell arrays without cycles take 64 bytes at a step. */
  readonly sweeps: boolean;
  /** The most entries in one dense table. */
  readonly dfaEntries: number;
  /** Leave every pattern to the counter processor. */
  readonly processorOnly: boolean;
}

export const DEFAULT_OPTIONS: PlanOptions = {
  gaps: true,
  counters: true,
  filter: true,
  dfas: "where they pay",
  merging: "where they pay",
  lazyDfas: "where they pay",
  circuit: "where it pays",
  sweeps: true,
  dfaEntries: 48_000,
  processorOnly: false,
};

export function inputsOf(stage: Stage): readonly number[] {
  if (stage.kind === "union") return stage.inputs;
  return "input" in stage ? [stage.input] : [];
}

/** Once such a gap is entered it stays open, so only its first entry matters. */
export function neverCloses(stage: { readonly kind: string } & Partial<Run>): boolean {
  return stage.kind === "gap" && stage.max === Infinity && stage.set?.size === 256;
}
