// Plans a piece that is plain text: the filter looks for its rarest eight bytes, and compares the rest.

import { chanceOf } from "../automata/rarity.js";
import { literalOf } from "../program/compile.js";
import type { Chars } from "../program/instructions.js";
import { ByteSet } from "../syntax/byte-set.js";
import { itemsOf, type Node, sequence } from "../syntax/tree.js";
import { LONGEST_KEPT_LEAD, WINDOW, type Window } from "./triggers.js";

export interface Literal {
  readonly chars: Chars;
  readonly window: Window;
  /** The bytes after the window. */
  readonly tail: number;
  readonly chance: number;
}

export type LiteralPiece = { readonly kind: "literal"; readonly tree: Node } & Literal;

/** A stream filters this many bytes again at each write, for the literals that straddle it. */
const LONGEST_TAIL = 16;
/** Rarer than this is rare enough. */
const RARE = 2e-7;
const MOST_PARTS = 5;

export function withWindow(chars: Chars): Literal {
  const sets = chars.bytes.map(chars.caseless ? ByteSet.caseless : ByteSet.of);
  let end = sets.length;
  let chance = chanceOf(sets, Math.max(0, end - WINDOW), end);
  for (let earlier = end - 1; chance > RARE && earlier >= Math.max(WINDOW, sets.length - LONGEST_TAIL); earlier--) {
    const odds = chanceOf(sets, earlier - WINDOW, earlier);
    if (odds < chance) [end, chance] = [earlier, odds];
  }
  return { chars, window: sets.slice(Math.max(0, end - WINDOW), end), tail: sets.length - end, chance };
}

/** Text longer than a stream's kept bytes becomes several literals in a row. */
export function planLiteral(tree: Node): LiteralPiece[] | undefined {
  const chars = literalOf(tree);
  const length = chars?.bytes.length ?? 0;
  const parts = Math.ceil(length / LONGEST_KEPT_LEAD);
  if (!chars || parts === 0 || parts > MOST_PARTS) return undefined;
  if (parts === 1) return [{ kind: "literal", tree, ...withWindow(chars) }];
  return Array.from({ length: parts }, (_, part): LiteralPiece => {
    const [from, to] = [part, part + 1].map((cut) => Math.floor((cut * length) / parts));
    const text = { ...chars, bytes: chars.bytes.slice(from, to) };
    return { kind: "literal", tree: sequence(itemsOf(tree).slice(from, to)), ...withWindow(text) };
  });
}
