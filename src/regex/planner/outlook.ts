// How often a trigger may fire in input of an unknown kind.
//
// rarity.ts guesses from network traffic, and for other input it can be wrong a hundredfold. Two things hold more
// widely. Patterns describe their input, so text that many of them share is common in it: ` Build/` in user agents.
// And no short text is safely rare.

import type { Link } from "./chains.js";
import type { Piece } from "./plan.js";
import { coreLength, priceOf, type Window } from "./triggers.js";

/** The share of offsets at which a word of each length may stand, if it is one of the commoner words of the input. */
const CHANCE_BY_LENGTH = [1, 1e-2, 3e-3, 1e-3, 4e-4, 1.5e-4, 6e-5, 2e-5, 1e-5];
/** The chance of a window rises by this much for each further piece that has it, up to the most. */
const CHANCE_FOR_EACH_SHARER = 5e-5;
const MOST_BY_SHARING = 4e-3;
const FEW_SHARERS = 4;
/** Signatures of one attack share text that is rare all the same, so it takes many to make it likely. */
const MANY_SHARERS = { count: 16, shareOfPatterns: 0.15 };

const windowsOf = (piece: Piece): readonly Window[] =>
  piece.kind === "literal" ? [piece.window] : (piece.trigger?.windows ?? []);

/** Windows that end in the same bytes count as one. */
function keyOf(window: Window): number {
  let key = 0;
  for (let back = Math.min(coreLength(window), 6); back > 0; back--)
    key = key * 256 + (window[window.length - back].members[0] | 0x20);
  return key;
}

function piecesOf(links: readonly Link[]): Piece[] {
  return links.flatMap((link) =>
    link.kind === "gap" ? [] : link.kind === "branches" ? link.chains.flatMap(piecesOf) : link,
  );
}

export class Outlook {
  readonly #sharers = new Map<number, number>();
  readonly #manySharers: number;

  /** Takes the links of every pattern. One that is plain text costs no more than its hits, and is left out. */
  constructor(patterns: readonly (readonly Link[])[]) {
    this.#manySharers = Math.max(MANY_SHARERS.count, MANY_SHARERS.shareOfPatterns * patterns.length);
    for (const links of patterns) {
      if (links.length === 1 && links[0].kind === "literal") continue;
      for (const key of new Set(piecesOf(links).flatMap(windowsOf).map(keyOf)))
        this.#sharers.set(key, (this.#sharers.get(key) ?? 0) + 1);
    }
  }

  #chance(piece: Piece, fewestSharers: number): number {
    const guess = piece.kind === "literal" ? piece.chance : piece.trigger ? priceOf(piece.trigger) : Infinity;
    if (this.#sharers.size === 0) return guess;
    const sharers = windowsOf(piece).reduce((most, window) => Math.max(most, this.#sharers.get(keyOf(window)) ?? 0), 0);
    return guess + (sharers < fewestSharers ? 0 : Math.min(MOST_BY_SHARING, sharers * CHANCE_FOR_EACH_SHARER));
  }

  /** The share of offsets at which the piece's trigger is expected to fire. `Infinity` if it has none. */
  likely(piece: Piece): number {
    return this.#chance(piece, this.#manySharers);
  }

  /** As `likely`, if its words turn out to be common ones. */
  feared(piece: Piece): number {
    const byLength = windowsOf(piece).reduce((sum, window) => sum + CHANCE_BY_LENGTH[coreLength(window)], 0);
    return Math.max(this.#chance(piece, FEW_SHARERS), byLength);
  }
}
