// Plans a set of patterns: chains become shared stages, and the heads that the filter serves badly join DFAs.

import { buildNfa } from "../automata/nfa.js";
import { START } from "../syntax/anchors.js";
import { isAnchored } from "../syntax/measure.js";
import { show } from "../syntax/show.js";
import { EMPTY, type Node } from "../syntax/tree.js";
import { type Link, planChain, planPiece } from "./chains.js";
import { costAlone, DFA_COST, isWorthFiltering, STRONG_TRIGGER_COST } from "./costs.js";
import { type Candidate, groupIntoDfas } from "./groups.js";
import {
  DEFAULT_OPTIONS,
  EVERYWHERE,
  type Piece,
  type Plan,
  type PlannedDfa,
  type PlannedPattern,
  type PlanOptions,
  type Stage,
} from "./plan.js";

const ORIGIN = 0;

class Planner {
  readonly stages: Stage[] = [{ kind: "origin" }];
  private readonly shared = new Map<string, number>();

  constructor(private readonly options: PlanOptions) {}

  pattern(tree: Node): PlannedPattern {
    const { chain, confirmed } = planChain(tree, this.options);
    // Every pattern ends in a stage of its own, which reports for it.
    const links = chain.length > 0 ? chain : [planPiece(EMPTY, this.options)];
    return { stage: this.chain(links, EVERYWHERE, true), confirmed };
  }

  private chain(links: readonly Link[], from: number, endsPattern: boolean): number {
    return links.reduce(
      (input, link, index) => this.link(link, input, endsPattern && index === links.length - 1),
      from,
    );
  }

  private link(link: Link, input: number, endsPattern: boolean): number {
    if (link.kind === "branches") {
      const inputs = [...new Set(link.chains.map((chain) => this.chain(chain, input, false)))];
      return this.add({ kind: "union", inputs }, endsPattern ? undefined : `${inputs}`);
    }
    if (link.kind === "gap") {
      return this.add({ ...link, input }, endsPattern ? undefined : `${input}:${link.min},${link.max}${link.set.key}`);
    }
    if (link.tree === START && input === EVERYWHERE && !endsPattern) return ORIGIN;
    const source = input === EVERYWHERE && link.kind === "cells" && isAnchored(link.tree) ? ORIGIN : input;
    return this.add(
      { ...this.awakeIfCheaper(link, source), input: source },
      endsPattern ? undefined : `${source}/${show(link.tree)}`,
    );
  }

  private add(stage: Stage, key: string | undefined): number {
    const known = key === undefined ? undefined : this.shared.get(key);
    if (known !== undefined) return known;
    if (key !== undefined) this.shared.set(key, this.stages.length);
    return this.stages.push(stage) - 1;
  }

  private awakeIfCheaper(piece: Piece, input: number): Piece {
    if (input !== ORIGIN && isWorthFiltering(piece, input === EVERYWHERE)) return piece;
    const nfa = piece.kind === "cells" ? piece.nfa : buildNfa(piece.tree);
    return { kind: "cells", tree: piece.tree, nfa, trigger: undefined };
  }

  /** Anchored heads die within a few bytes of a shared DFA. Others join one only if that beats running each alone. */
  dfas(): PlannedDfa[] {
    const { options, stages } = this;
    if (options.dfas === "never") return [];
    const anchored: Candidate[] = [];
    const floating: Candidate[] = [];
    let floatingCost = 0;
    for (const [index, stage] of stages.entries()) {
      if ((stage.kind !== "cells" && stage.kind !== "literal") || stage.input > ORIGIN) continue;
      const cost = stage.input === ORIGIN ? Infinity : costAlone(stage);
      if (cost < STRONG_TRIGGER_COST && options.dfas !== "always") continue;
      const nfa = stage.kind === "cells" ? stage.nfa : buildNfa(stage.tree);
      const isHead = stage.input === ORIGIN;
      (isHead ? anchored : floating).push({ stage: index, tree: stage.tree, nfa });
      if (!isHead) floatingCost += cost;
    }
    const pays = options.dfas === "always" || floatingCost > DFA_COST;
    const dfas = [...groupIntoDfas(anchored, true, options), ...(pays ? groupIntoDfas(floating, false, options) : [])];
    const trees = new Map([...anchored, ...floating].map(({ stage, tree }) => [stage, tree]));
    for (const index of dfas.flatMap((dfa) => dfa.stages))
      stages[index] = { kind: "dfa", tree: trees.get(index) ?? EMPTY };
    return dfas;
  }
}

/** `trees` is read once, so that a large set need not hold every tree at a time. */
export function planSet(trees: Iterable<Node>, switches: Partial<PlanOptions> = {}): Plan {
  const planner = new Planner({ ...DEFAULT_OPTIONS, ...switches });
  const patterns = Array.from(trees, (tree) => planner.pattern(tree));
  return { dfas: planner.dfas(), stages: planner.stages, patterns };
}
