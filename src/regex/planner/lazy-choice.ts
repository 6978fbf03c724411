// Decides what lazy DFAs would save a set, and which of its patterns join them.
//
// Their pass has to be paid for on every byte, so the set gets it only if the pieces that are likely to be awake cost
// more. But a piece that sleeps costs a lazy DFA nothing, so once there is a pass, it also takes those that might not.

import { chanceOf } from "../automata/rarity.js";
import { WIDE } from "../automata/split.js";
import { isAnchored, widthOf } from "../syntax/measure.js";
import type { Chain, Link } from "./chains.js";
import { costAlone } from "./costs.js";
import { fitsLazyDfa } from "./lazy-groups.js";
import type { Outlook } from "./outlook.js";
import { neverCloses, type Piece } from "./plan.js";

// In nanoseconds for each byte.
/** Below this, a piece is not worth the states that it may add. */
const JOINS_FROM = 0.03;
/** A head that costs this much ends too often for the stages after it, so its pattern joins whole. */
const UNCUT_FROM = 0.2;
const SELECTIVE_BELOW = 0.55;
const HOLDS_BACK_BELOW = 0.5;
/** A chain with no piece at all is a gap, or branches of gaps. */
const GAP_COST = 0.2;
/** A narrow gap with a count up to this adds few states. */
const LONGEST_UNROLLED = 64;
const LONGEST_WIDE_UNROLLED = 8;

/** What a chain costs while it waits for the rarest of its links. */
function waitingCost(links: readonly Link[], chanceOfTrigger: (piece: Piece) => number): number {
  const costs = links.map((link, index) => {
    if (link.kind === "gap") return Infinity;
    if (link.kind === "branches")
      return link.chains.reduce((sum, chain) => sum + waitingCost(chain, chanceOfTrigger), 0);
    const next = links[index + 1];
    return costAlone(link, index === 0 && (!next || neverCloses(next)), chanceOfTrigger(link));
  });
  const least = Math.min(...costs);
  if (least === Infinity) return GAP_COST;
  // Where even the rarest link is in most inputs, nothing holds the head back.
  return least >= HOLDS_BACK_BELOW && costs[0] < Infinity ? costs[0] : least;
}

/** Whether a DFA would need many states for its counts. */
function isCounted(link: Link): boolean {
  if (link.kind === "branches") return link.chains.some((chain) => chain.some(isCounted));
  if (link.kind !== "gap") return false;
  const count = link.max < Infinity ? link.max : link.min;
  return count > (chanceOf([link.set]) > WIDE && link.set.size > 128 ? LONGEST_WIDE_UNROLLED : LONGEST_UNROLLED);
}

const isPlainText = ({ links }: Chain): boolean => links.length === 1 && links[0].kind === "literal";

/** What those of the chains that could join lazy DFAs cost without them. */
export function costWithoutLazyDfas(chains: readonly Chain[], outlook: Outlook): number {
  return chains.reduce((sum, chain) => {
    if (isPlainText(chain) || isAnchored(chain.tree)) return sum;
    const cost = waitingCost(chain.links, (piece) => outlook.likely(piece));
    return cost >= JOINS_FROM ? sum + cost : sum;
  }, 0);
}

/** Whether a pass of the tables is likely to cost little and find little, whatever the input. */
export function isSelective(chains: readonly Chain[], outlook: Outlook): boolean {
  let cost = 0;
  for (const { links } of chains) {
    cost += waitingCost(links, (piece) => outlook.feared(piece));
    if (cost >= SELECTIVE_BELOW) return false;
  }
  return true;
}

/** Whether the pattern joins a lazy DFA uncut. */
export function joinsWhole(chain: Chain, outlook: Outlook): boolean {
  const { links, tree } = chain;
  if ((links.length === 1 && links[0].kind !== "branches") || isAnchored(tree) || links.some(isCounted)) return false;
  const endsOften = waitingCost(links.slice(0, 1), (piece) => outlook.likely(piece)) >= UNCUT_FROM;
  return endsOften && waitingCost(links, (piece) => outlook.feared(piece)) >= JOINS_FROM && fitsLazyDfa(tree);
}

/**
 * Whether a piece that may start anywhere joins one. Each of its ends stops the DFA's loop, so plain text gains nothing,
 * and a head without a trigger is better left until the rest of its pattern asks for it.
 */
export function joinsAsHead(piece: Piece, chain: Chain, sleeps: boolean, outlook: Outlook): boolean {
  const feared = (each: Piece): number => outlook.feared(each);
  const isWhole = chain.links.length === 1 && chain.links[0] === piece;
  if (!isWhole && widthOf(piece.tree).min <= 1) return false;
  if (piece.kind === "literal" && sleeps) return false;
  return waitingCost(sleeps ? [piece] : chain.links, feared) >= JOINS_FROM && fitsLazyDfa(piece.tree);
}
