// Plans a set of patterns: chains become shared stages, and the heads that the filter serves badly join DFAs.

import { buildNfa, type Nfa } from "../automata/nfa.js";
import { START } from "../syntax/anchors.js";
import { isAnchored, unrolledSize, widthOf } from "../syntax/measure.js";
import { show } from "../syntax/show.js";
import { type Node, sequence } from "../syntax/tree.js";
import { type Chain, cellsOf, type Link, planChain } from "./chains.js";
import {
  ALWAYS_PRESENT,
  costAlone,
  DFA_COST,
  isWorthFiltering,
  lifeOf,
  PRESENT_AT_START,
  type Presence,
  presenceAfterGap,
  presenceAfterPiece,
  presenceOfAny,
  STAGE_COST,
  STRONG_TRIGGER_COST,
} from "./costs.js";
import { type Candidate, groupIntoDfas, isTame } from "./groups.js";
import { fitsLazyDfa, groupIntoLazyDfas, type LazyCandidate } from "./lazy-groups.js";
import {
  DEFAULT_OPTIONS,
  EVERYWHERE,
  neverCloses,
  type Piece,
  type Plan,
  type PlanOptions,
  type Stage,
} from "./plan.js";

const ORIGIN = 0;
/** An anchored piece that lives longer than this many bytes sleeps instead, if it has a trigger. */
const WORTH_A_TRIGGER = 3;
/** An anchored DFA runs until all its pieces are dead. Alone, a piece stops at its first match. */
const TOO_LONG_FOR_A_DFA = 16;
const LARGEST_UNCUT = 48;

const isPiece = (link: Link): link is Piece => link.kind === "cells" || link.kind === "literal";
const nfaOf = (piece: Piece): Nfa => (piece.kind === "cells" ? piece.nfa : buildNfa(piece.tree));
const isWeak = (link: Link): boolean => !isPiece(link) || costAlone(link, false) >= STRONG_TRIGGER_COST;

/** What a chain costs a block that has none of its triggers. A head before a good trigger is then never run. */
function weakCost({ links }: Chain): number {
  const [head, next] = links;
  if (!isPiece(head) || !links.every(isWeak) || isAnchored(head.tree)) return 0;
  return costAlone(head, !next || neverCloses(next)) + STAGE_COST * Math.min(links.length - 1, 2);
}

const LAZY_FROM = 0.03;
const FEWEST_LAZY_ANCHORED = 3;
const LAZY_HEAD_FROM = 0.005;
const LAZY_PAYS = 1.2;
const UNCUT_FROM = 0.1;

/** What a chain costs while it waits for the rarest of its links. */
function waitingCost(links: readonly Link[]): number {
  return links.reduce((least, link, index) => {
    if (link.kind === "gap") return least;
    if (link.kind === "branches")
      return Math.min(
        least,
        link.chains.reduce((sum, chain) => sum + waitingCost(chain), 0),
      );
    const next = links[index + 1];
    return Math.min(least, costAlone(link, index === 0 && (!next || neverCloses(next))));
  }, 3);
}

const isCounted = (link: Link): boolean =>
  link.kind === "branches"
    ? link.chains.some((chain) => chain.some(isCounted))
    : link.kind === "gap" && (link.max < Infinity || link.min > 8);

class Planner {
  private readonly lazy: LazyCandidate[] = [];
  private readonly lazyAnchored: LazyCandidate[] = [];
  private isLazy = false;
  private readonly stages: Stage[] = [{ kind: "origin" }];
  private readonly presences: Presence[] = [PRESENT_AT_START];
  private readonly shared = new Map<string, number>();
  private readonly anchored: Candidate[] = [];
  private readonly floating: Candidate[] = [];

  constructor(
    private readonly options: PlanOptions,
    private readonly usesFloatingDfas: boolean,
    private readonly usesLazyDfas: boolean,
  ) {}

  plan(chains: readonly Chain[]): Plan {
    const { stages, options } = this;
    const patterns = chains.map((chain) => ({
      stage: this.pattern(chain),
      confirmed: chain.confirmed,
    }));
    const dfas = [...groupIntoDfas(this.anchored, true, options), ...groupIntoDfas(this.floating, false, options)];
    const placed = new Set(dfas.flatMap((dfa) => dfa.stages));
    for (const { stage, tree } of [...this.anchored, ...this.floating]) {
      if (placed.has(stage)) stages[stage] = { kind: "dfa", tree };
    }
    const anchored =
      this.lazyAnchored.length >= FEWEST_LAZY_ANCHORED || options.lazyDfas === "always" ? this.lazyAnchored : [];
    for (const { stage, tree } of [...anchored, ...this.lazy]) stages[stage] = { kind: "dfa", tree };
    const lazyDfas = [...groupIntoLazyDfas(anchored, true), ...groupIntoLazyDfas(this.lazy, false)];
    return { stages, dfas, lazyDfas, patterns, isSelective: chains.every((chain) => weakCost(chain) === 0) };
  }

  private pattern(chain: Chain): number {
    const { links, tree } = chain;
    const isForced = this.options.lazyDfas === "always";
    this.isLazy = this.usesLazyDfas && !isAnchored(tree) && (isForced || waitingCost(links) >= LAZY_FROM);
    if (this.isLazy && !links.some(isCounted) && waitingCost(links.slice(0, 1)) >= UNCUT_FROM && fitsLazyDfa(tree)) {
      this.lazy.push({ stage: this.stages.length, tree });
      return this.add({ kind: "dfa", tree }, ALWAYS_PRESENT);
    }
    return this.chain(this.linksOf(chain), EVERYWHERE, true);
  }

  /** A pattern such as `[a-z].*[0-9]` has pieces that match all the time. A DFA or a sweep runs it cheaper uncut. */
  private linksOf(chain: Chain): readonly Link[] {
    const { links, tree } = chain;
    if (links.length === 1 || weakCost(chain) === 0 || unrolledSize(tree) > LARGEST_UNCUT) return links;
    const whole = cellsOf(tree, buildNfa(tree), undefined, this.options);
    if (this.usesFloatingDfas && isTame(whole.nfa, false, this.options)) return [whole];
    return whole.sweeps && !links.some(neverCloses) ? [whole] : links;
  }

  /** Every pattern ends in a stage of its own, which reports for it. */
  private chain(links: readonly Link[], from: number, endsPattern: boolean): number {
    return links.reduce(
      (input, link, index) => this.link(link, input, endsPattern && index === links.length - 1),
      from,
    );
  }

  private link(link: Link, input: number, endsPattern: boolean): number {
    const once = (key: () => string, add: () => number): number => {
      if (endsPattern) return add();
      const text = key();
      const stage = this.shared.get(text) ?? add();
      this.shared.set(text, stage);
      return stage;
    };
    if (link.kind === "branches") {
      const inputs = [...new Set(link.chains.map((chain) => this.chain(chain, input, false)))];
      return once(
        () => `${inputs}`,
        () => this.add({ kind: "union", inputs }, presenceOfAny(inputs.map((branch) => this.presenceOf(branch)))),
      );
    }
    if (link.kind === "gap") {
      return once(
        () => `${input}:${link.min},${link.max}${link.set.key}`,
        () => this.add({ ...link, input }, presenceAfterGap(this.presenceOf(input), link)),
      );
    }
    if (link.tree === START && input === EVERYWHERE && !endsPattern) return ORIGIN;
    const source = input === EVERYWHERE && link.kind === "cells" && isAnchored(link.tree) ? ORIGIN : input;
    return once(
      () => `${source}/${show(link.tree)}`,
      () => this.piece(link, source, endsPattern),
    );
  }

  private piece(piece: Piece, input: number, endsPattern: boolean): number {
    const { options } = this;
    const stage = this.stages.length;
    const isForced = options.dfas === "always";
    let sleeps = isWorthFiltering(piece, this.presenceOf(input));
    if (input === ORIGIN && options.dfas !== "never") {
      // A DFA has no input, so the anchor must be part of what it matches.
      const tree = isAnchored(piece.tree) ? piece.tree : sequence([START, piece.tree]);
      const nfa = tree === piece.tree ? nfaOf(piece) : buildNfa(tree);
      const life = lifeOf(nfa);
      sleeps &&= life > WORTH_A_TRIGGER;
      const suits = isForced || (!sleeps && life < TOO_LONG_FOR_A_DFA);
      if (suits && isTame(nfa, true, options)) this.anchored.push({ stage, tree, nfa, life });
      else if (!sleeps && options.lazyDfas !== "never" && fitsLazyDfa(tree)) this.lazyAnchored.push({ stage, tree });
    } else if (input === EVERYWHERE && this.isLazy) {
      const isWeakHead =
        options.lazyDfas === "always" ||
        (costAlone(piece, false) >= LAZY_HEAD_FROM && (endsPattern || widthOf(piece.tree).min > 1));
      if (isWeakHead && fitsLazyDfa(piece.tree)) this.lazy.push({ stage, tree: piece.tree });
    } else if (input === EVERYWHERE && this.usesFloatingDfas) {
      // Each end of a head stops the DFA's loop, so one that is a single byte is better searched for alone.
      const suits = isForced || (isWeak(piece) && (endsPattern || widthOf(piece.tree).min > 1));
      const nfa = suits && nfaOf(piece);
      if (nfa && isTame(nfa, false, options)) this.floating.push({ stage, tree: piece.tree, nfa, life: 0 });
    }
    const machine = sleeps ? piece : cellsOf(piece.tree, nfaOf(piece), undefined, options);
    const before = this.presenceOf(input);
    return this.add({ ...machine, input }, endsPattern ? before : presenceAfterPiece(before, piece));
  }

  private presenceOf(input: number): Presence {
    return input === EVERYWHERE ? ALWAYS_PRESENT : this.presences[input];
  }

  private add(stage: Stage, presence: Presence): number {
    this.presences.push(presence);
    return this.stages.push(stage) - 1;
  }
}

export function planSet(trees: Iterable<Node>, switches: Partial<PlanOptions> = {}): Plan {
  const options = { ...DEFAULT_OPTIONS, ...switches };
  const chains = Array.from(trees, (tree) => planChain(tree, options));
  const pays = options.dfas === "where they pay" && chains.reduce((sum, chain) => sum + weakCost(chain), 0) > DFA_COST;
  const lazyCost = chains.reduce(
    (sum, { links, tree }) => sum + (waitingCost(links) >= LAZY_FROM && !isAnchored(tree) ? waitingCost(links) : 0),
    0,
  );
  const isLazy =
    options.lazyDfas === "always" ||
    (options.lazyDfas === "where they pay" &&
      options.dfas === "where they pay" &&
      chains.length > 1 &&
      lazyCost > LAZY_PAYS);
  return new Planner(options, (pays && !isLazy) || options.dfas === "always", isLazy).plan(chains);
}
