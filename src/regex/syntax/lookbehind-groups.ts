// JavaScript matches a lookbehind from right to left, and the processor from its furthest start. Both agree on whether it
// holds, but where it can match in several ways they may fill its groups differently: in "ba", `(?<=(a|ba))` takes "a"
// from the right and "ba" from the left. This tells the lookbehinds for which they cannot differ.

import { ANY_SYMBOL, type ByteSet, NO_BYTE } from "./byte-set.js";
import { widthOf } from "./measure.js";
import { type Node, optionsOf, type Repeat, someNode } from "./tree.js";

/**
 * How a part matches back from a given end. It takes a `fixed` count of characters, or the text has `decided` which of
 * its options it takes, or one `greedy` repeat takes all it can, which is the same from either side.
 */
type Extent = "fixed" | "decided" | "greedy" | "ambiguous";

const holdsGroup = (node: Node): boolean => someNode(node, ({ kind }) => kind === "capture");

function inSequence(first: Extent, second: Extent): Extent {
  if (first === "fixed" || second === "fixed") return first === "fixed" ? second : first;
  return first === "decided" && second === "decided" ? "decided" : "ambiguous";
}

/** The symbols that can stand before the node's end, if one of `earlier` stands before its start. */
function lastSymbolsOf(node: Node, earlier: ByteSet = ANY_SYMBOL): ByteSet {
  switch (node.kind) {
    case "bytes":
      return node.set;
    case "assert":
      return earlier.intersect(node.cases.reduce((all, { before }) => all.union(before), NO_BYTE));
    case "sequence":
      return node.items.reduce((symbols, item) => lastSymbolsOf(item, symbols), earlier);
    case "choice":
      return node.options.reduce((all, option) => all.union(lastSymbolsOf(option, earlier)), NO_BYTE);
    case "repeat":
      return lastSymbolsOf(node.body).union(node.min === 0 ? earlier : NO_BYTE);
    case "capture":
      return lastSymbolsOf(node.body, earlier);
    default:
      return node.kind === "look" ? earlier : ANY_SYMBOL;
  }
}

function endDifferently(options: readonly Node[]): boolean {
  const sets = options.map((option) => lastSymbolsOf(option));
  return sets.reduce((all, set) => all.union(set)).size === sets.reduce((sum, { size }) => sum + size, 0);
}

function extentOfRepeat(repeat: Repeat, body: Extent): Extent {
  const { min, max, lazy } = repeat;
  if (max > 1 && holdsGroup(repeat)) return "ambiguous";
  if (min === max) return max > 1 ? inSequence(body, body) : body;
  return !lazy && (body === "fixed" || body === "decided") ? "greedy" : "ambiguous";
}

/** `alternations` are the choices that the source spells with `|`. Any other is the encoding of one character. */
export function fillsGroupsAlike(body: Node, alternations: ReadonlySet<Node>): boolean {
  function extentOf(node: Node): Extent {
    if (node.kind === "sequence") return node.items.map(extentOf).reduce(inSequence, "fixed");
    if (node.kind === "capture") return extentOf(node.body);
    if (node.kind === "repeat") return extentOfRepeat(node, extentOf(node.body));
    if (node.kind !== "choice" || !alternations.has(node)) return "fixed";
    const extents = node.options.map(extentOf);
    if (extents.includes("ambiguous")) return "ambiguous";
    const { min, max } = widthOf(node);
    if (min === max) return "fixed";
    if (!endDifferently(node.options)) return "ambiguous";
    return extents.includes("greedy") ? "greedy" : "decided";
  }
  // Both try a lookbehind's own options one after the other.
  return optionsOf(body).every((option) => !holdsGroup(option) || extentOf(option) !== "ambiguous");
}
