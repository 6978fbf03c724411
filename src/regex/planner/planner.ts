// Plans a set of patterns: chains become shared stages, and what the filter serves badly joins the circuit or DFAs.

import { buildNfa } from "../automata/nfa.js";
import { START } from "../syntax/anchors.js";
import { isAnchored, unrolledSize } from "../syntax/measure.js";
import { show } from "../syntax/show.js";
import { type Node, sequence } from "../syntax/tree.js";
import { type Chain, cellsOf, type Link, nfaOf, planChain } from "./chains.js";
import type { CircuitHead } from "./circuit-choice.js";
import {
  ALWAYS_PRESENT,
  isWorthFiltering,
  lifeOf,
  PRESENT_AT_START,
  type Presence,
  presenceAfterGap,
  presenceAfterLinks,
  presenceAfterPiece,
  presenceOfAny,
  staysAwake,
  TOO_LONG_FOR_A_DFA,
} from "./costs.js";
import { type Candidate, groupIntoDfas, isTame } from "./groups.js";
import { isSelective, joinsAsHead, joinsWhole } from "./lazy-choice.js";
import { fitsLazyDfa, groupIntoLazyDfas, type LazyCandidate } from "./lazy-groups.js";
import { chooseMachines, type MachineChoice } from "./machine-choice.js";
import { Outlook } from "./outlook.js";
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
/** A DFA that outlives this many bytes is one more to run on most inputs, where a single lazy one takes all such pieces. */
const LONG_LIFE = 1.3;
/** That pays once this many pieces are in DFAs already. */
const MANY_ANCHORED = 16;
const LARGEST_UNCUT = 48;

class Planner {
  readonly #options: PlanOptions;
  readonly #outlook: Outlook;
  readonly #choice: MachineChoice;
  readonly #stages: Stage[] = [{ kind: "origin" }];
  readonly #presences: Presence[] = [PRESENT_AT_START];
  readonly #shared = new Map<string, number>();
  readonly #anchored: Candidate[] = [];
  readonly #floating: Candidate[] = [];
  readonly #lazyAnchored: LazyCandidate[] = [];
  readonly #lazyFloating: LazyCandidate[] = [];
  /** The pattern being planned, if it may join a lazy DFA. */
  #lazyChain: Chain | undefined;

  constructor(chains: readonly Chain[], options: PlanOptions) {
    this.#options = options;
    this.#outlook = new Outlook(chains.map(({ links }) => links));
    this.#choice = chooseMachines(chains, this.#outlook, options);
  }

  plan(chains: readonly Chain[]): Plan {
    const [stages, options] = [this.#stages, this.#options];
    const patterns = chains.map((chain) => ({ stage: this.#pattern(chain), confirmed: chain.confirmed }));
    const dfas = [...groupIntoDfas(this.#anchored, true, options), ...groupIntoDfas(this.#floating, false, options)];
    const lazyDfas = [...groupIntoLazyDfas(this.#lazyAnchored, true), ...groupIntoLazyDfas(this.#lazyFloating, false)];
    const placed = new Set([...dfas, ...lazyDfas].flatMap((dfa) => dfa.stages));
    for (const { stage, tree } of [this.#anchored, this.#floating, this.#lazyAnchored, this.#lazyFloating].flat()) {
      if (placed.has(stage)) stages[stage] = { kind: "dfa", tree };
    }
    return { stages, dfas, lazyDfas, patterns, isSelective: isSelective(chains, this.#outlook) };
  }

  #pattern(chain: Chain): number {
    const { tree } = chain;
    this.#lazyChain = this.#choice.lazyChains.has(chain) ? chain : undefined;
    if (!this.#lazyChain || !joinsWhole(chain, this.#outlook))
      return this.#chain(this.#linksOf(chain), EVERYWHERE, true);
    this.#lazyFloating.push({ stage: this.#stages.length, tree });
    return this.#add({ kind: "dfa", tree }, ALWAYS_PRESENT);
  }

  #fromCircuit(links: readonly Link[], { links: taken, tree, steps }: CircuitHead, endsPattern: boolean): number {
    const add = (): number => this.#add({ kind: "circuit", tree, steps }, presenceAfterLinks(links.slice(0, taken)));
    if (endsPattern && taken === links.length) return add();
    return this.#chain(links.slice(taken), this.#once(`circuit ${show(tree)}`, add), endsPattern);
  }

  #once(key: string, add: () => number): number {
    const stage = this.#shared.get(key) ?? add();
    this.#shared.set(key, stage);
    return stage;
  }

  /** A pattern such as `[a-z].*[0-9]` has pieces that match all the time. A sweep runs it cheaper uncut. */
  #linksOf(chain: Chain): readonly Link[] {
    const { links, tree } = chain;
    if (links.length === 1 || this.#choice.circuitHeads.has(links)) return links;
    if (!staysAwake(chain) || unrolledSize(tree) > LARGEST_UNCUT) return links;
    const whole = cellsOf(tree, buildNfa(tree), undefined, this.#options);
    return whole.sweeps && !links.some(neverCloses) ? [whole] : links;
  }

  /** Every pattern ends in a stage of its own, which reports for it. */
  #chain(links: readonly Link[], from: number, endsPattern: boolean): number {
    const head = this.#choice.circuitHeads.get(links);
    if (head) return this.#fromCircuit(links, head, endsPattern);
    return links.reduce(
      (input, link, index) => this.#link(link, input, endsPattern && index === links.length - 1),
      from,
    );
  }

  #link(link: Link, input: number, endsPattern: boolean): number {
    const once = (key: () => string, add: () => number): number => (endsPattern ? add() : this.#once(key(), add));
    if (link.kind === "branches") {
      const inputs = [...new Set(link.chains.map((chain) => this.#chain(chain, input, false)))];
      return once(
        () => `${inputs}`,
        () => this.#add({ kind: "union", inputs }, presenceOfAny(inputs.map((branch) => this.#presenceOf(branch)))),
      );
    }
    if (link.kind === "gap") {
      return once(
        () => `${input}:${link.min},${link.max}${link.set.key}`,
        () => this.#add({ ...link, input }, presenceAfterGap(this.#presenceOf(input), link)),
      );
    }
    if (link.tree === START && input === EVERYWHERE && !endsPattern) return ORIGIN;
    const source = input === EVERYWHERE && link.kind === "cells" && isAnchored(link.tree) ? ORIGIN : input;
    return once(
      () => `${source}/${show(link.tree)}`,
      () => this.#piece(link, source, endsPattern),
    );
  }

  /** The piece is planned as if no DFA took it. `plan` replaces it if one does. */
  #piece(piece: Piece, input: number, endsPattern: boolean): number {
    const before = this.#presenceOf(input);
    let sleeps = isWorthFiltering(piece, before, this.#outlook.likely(piece));
    if (input === ORIGIN && this.#options.dfas !== "never") sleeps = this.#offerAnchored(piece, sleeps);
    else if (input === EVERYWHERE) this.#offerFloating(piece, sleeps);
    const machine = sleeps ? piece : cellsOf(piece.tree, nfaOf(piece), undefined, this.#options);
    return this.#add({ ...machine, input }, endsPattern ? before : presenceAfterPiece(before, piece));
  }

  /** Gives whether the piece still sleeps. */
  #offerAnchored(piece: Piece, couldSleep: boolean): boolean {
    const options = this.#options;
    const stage = this.#stages.length;
    // A DFA has no input, so the anchor must be part of what it matches.
    const tree = isAnchored(piece.tree) ? piece.tree : sequence([START, piece.tree]);
    const nfa = tree === piece.tree ? nfaOf(piece) : buildNfa(tree);
    const life = lifeOf(nfa);
    const sleeps = couldSleep && life > WORTH_A_TRIGGER;
    const isForced = options.dfas === "always";
    if (!isForced && (sleeps || life >= TOO_LONG_FOR_A_DFA)) return sleeps;
    const mayBeLazy = !isForced && options.lazyDfas !== "never" && fitsLazyDfa(tree);
    const prefersLazy = options.lazyDfas === "always" || (life > LONG_LIFE && this.#anchored.length >= MANY_ANCHORED);
    if (!(mayBeLazy && prefersLazy) && isTame(nfa, true, options)) this.#anchored.push({ stage, tree, nfa, life });
    else if (mayBeLazy) this.#lazyAnchored.push({ stage, tree });
    return sleeps;
  }

  #offerFloating(piece: Piece, sleeps: boolean): void {
    const options = this.#options;
    const stage = this.#stages.length;
    const { tree } = piece;
    if (this.#lazyChain) {
      const joins =
        options.lazyDfas === "always" ? fitsLazyDfa(tree) : joinsAsHead(piece, this.#lazyChain, sleeps, this.#outlook);
      if (joins) this.#lazyFloating.push({ stage, tree });
    } else if (options.dfas === "always") {
      const nfa = nfaOf(piece);
      if (isTame(nfa, false, options)) this.#floating.push({ stage, tree, nfa, life: 0 });
    }
  }

  #presenceOf(input: number): Presence {
    return input === EVERYWHERE ? ALWAYS_PRESENT : this.#presences[input];
  }

  #add(stage: Stage, presence: Presence): number {
    this.#presences.push(presence);
    return this.#stages.push(stage) - 1;
  }
}

export function planSet(trees: Iterable<Node>, switches: Partial<PlanOptions> = {}): Plan {
  const options = { ...DEFAULT_OPTIONS, ...switches };
  const chains = Array.from(trees, (tree) => planChain(tree, options));
  return new Planner(chains, options).plan(chains);
}
