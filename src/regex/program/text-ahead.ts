// The text that a pattern's positive lookaheads demand. Automata leave lookaheads out, so no filter looks for it.

import { itemsOf, type Node } from "../syntax/tree.js";
import { literalOf } from "./compile.js";
import type { Chars } from "./instructions.js";

function* runsOfText(items: readonly Node[]): Generator<Chars> {
  let start = 0;
  for (let at = 0; at <= items.length; at++) {
    if (at < items.length && items[at].kind === "bytes" && literalOf(items[at])) continue;
    const text = at > start && literalOf({ kind: "sequence", items: items.slice(start, at) });
    if (text) yield text;
    start = at + 1;
  }
}

function* demandedTexts(node: Node, isAhead: boolean): Generator<Chars> {
  const items = itemsOf(node);
  if (isAhead) yield* runsOfText(items);
  for (const item of items) {
    if (item.kind === "look" && !item.behind && !item.negated) yield* demandedTexts(item.body, true);
    else if (item.kind === "capture" || item.kind === "atomic" || (item.kind === "repeat" && item.min > 0))
      yield* demandedTexts(item.body, isAhead);
  }
}

/** The longest text that a lookahead must see, at or after a match's start, for the pattern to match. */
export function textAhead(tree: Node): Chars | undefined {
  return [...demandedTexts(tree, false)].sort((a, b) => b.bytes.length - a.bytes.length)[0];
}
