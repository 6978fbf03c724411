// Decides for a whole set which kinds of DFA take the pieces that the filter serves badly: bundles, lazy DFAs, or both.

import { isAnchored } from "../syntax/measure.js";
import { type Chain, isPiece, type Link, nfaOf } from "./chains.js";
import { costAlone, DFA_COST, STAGE_COST, STRONG_TRIGGER_COST } from "./costs.js";
import { isTame } from "./groups.js";
import { paysForLazyDfas } from "./lazy-choice.js";
import type { Outlook } from "./outlook.js";
import { neverCloses, type Piece, type PlanOptions } from "./plan.js";

export interface DfaChoice {
  /** Whether weak heads join DFAs that are built beforehand. */
  readonly usesFloatingDfas: boolean;
  /** The patterns that may join lazy DFAs instead. */
  readonly lazyChains: ReadonlySet<Chain>;
}

const LARGEST_BUNDLED = 64;

export const isWeak = (link: Link): boolean => !isPiece(link) || costAlone(link, false) >= STRONG_TRIGGER_COST;

/** What a chain costs a block that has none of its triggers. A head before a good trigger is then never run. */
export function weakCost({ links }: Chain): number {
  const [head, next] = links;
  if (!isPiece(head) || !links.every(isWeak) || isAnchored(head.tree)) return 0;
  return costAlone(head, !next || neverCloses(next)) + STAGE_COST * Math.min(links.length - 1, 2);
}

const isSmall = (link: Link): boolean =>
  link.kind !== "branches" && (link.kind !== "cells" || link.nfa.states.length <= LARGEST_BUNDLED);

/** A weak chain of small pieces suits a bundle, whose minimal DFAs take a fraction of a lazy one's cache. */
const suitsBundle = (chain: Chain, options: PlanOptions): boolean =>
  weakCost(chain) > 0 && chain.links.every(isSmall) && isTame(nfaOf(chain.links[0] as Piece), false, options);

const paysForBundle = (chains: readonly Chain[]): boolean =>
  chains.reduce((sum, chain) => sum + weakCost(chain), 0) > DFA_COST;

export function chooseDfas(chains: readonly Chain[], outlook: Outlook, options: PlanOptions): DfaChoice {
  if (options.lazyDfas === "always") return { usesFloatingDfas: false, lazyChains: new Set(chains) };
  const withoutLazy = { usesFloatingDfas: options.dfas === "always", lazyChains: new Set<Chain>() };
  if (options.dfas !== "where they pay") return withoutLazy;
  const anyPays = paysForBundle(chains);
  const small = new Set(anyPays ? chains.filter((chain) => suitsBundle(chain, options)) : []);
  const hasBundles = paysForBundle([...small]);
  const others = hasBundles ? chains.filter((chain) => !small.has(chain)) : chains;
  const isLazy = options.lazyDfas !== "never" && paysForLazyDfas(others, outlook, hasBundles);
  return isLazy
    ? { usesFloatingDfas: hasBundles, lazyChains: new Set(others) }
    : { ...withoutLazy, usesFloatingDfas: anyPays };
}
