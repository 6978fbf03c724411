// Trees as pattern text, for plans and listings. Equal text means equal trees.

import * as anchors from "./anchors.js";
import { ANY_SYMBOL, type ByteSet, EDGE } from "./byte-set.js";
import type { Context, Node } from "./tree.js";

const NAMED = new Map<Node, string>([
  [anchors.START, "\\A"],
  [anchors.END, "\\z"],
  [anchors.END_OR_FINAL_NEWLINE, "\\Z"],
  [anchors.LINE_START, "(?m:^)"],
  [anchors.LINE_END, "(?m:$)"],
  [anchors.WORD_BOUNDARY, "\\b"],
  [anchors.NOT_WORD_BOUNDARY, "\\B"],
]);

export function showCount({ min, max, lazy }: { min: number; max: number; lazy: boolean }): string {
  if (min === max) return min === 1 ? "" : `{${min}}`;
  const unbounded = ["*", "+"][min] ?? `{${min},}`;
  const bounded = max === 1 ? "?" : `{${min},${max}}`;
  return (max === Infinity ? unbounded : bounded) + (lazy ? "?" : "");
}

function showSide(set: ByteSet, opening: string, edge: string): string {
  if (!set.has(EDGE)) return `${opening}=${set})`;
  if (set.size === 1) return edge;
  return set.equals(ANY_SYMBOL) ? "" : `${opening}!${ANY_SYMBOL.minus(set)})`;
}

export function showContext({ before, after, final }: Context): string {
  return showSide(before, "(?<", "\\A") + (final ? `(?=${after}\\z)` : showSide(after, "(?", "\\z"));
}

export function show(node: Node): string {
  switch (node.kind) {
    case "bytes":
      return node.set.isEmpty ? "(*FAIL)" : node.set.toString();
    case "sequence":
      return node.items.map(show).join("");
    case "choice":
      return `(?:${node.options.map(show).join("|")})`;
    case "repeat": {
      const isAtom = node.body.kind === "bytes" || node.body.kind === "choice" || node.body.kind === "capture";
      return (isAtom ? show(node.body) : `(?:${show(node.body)})`) + showCount(node);
    }
    case "assert":
      return NAMED.get(node) ?? `(?:${node.cases.map(showContext).join("|")})`;
    case "capture":
      return `(${show(node.body)})`;
    case "atomic":
      return `(?>${show(node.body)})`;
    case "look":
      return `(?${node.behind ? "<" : ""}${node.negated ? "!" : "="}${show(node.body)})`;
    case "backreference":
      return `(?${node.fold === "none" ? "" : "i"}:\\g{${node.groups.join()}})`;
    case "captured":
      return `(?(${node.groups.join()})${node.negated ? "(*FAIL)" : "|(*FAIL)"})`;
  }
}
