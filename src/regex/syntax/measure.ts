// Facts about what a tree can match.

import { ANY_BYTE, type ByteSet, EDGE, NO_BYTE } from "./byte-set.js";
import { childrenOf, forEachNode, type Node } from "./tree.js";

/** Bounds on the length of a match, in bytes. */
export interface Width {
  readonly min: number;
  readonly max: number;
}

const ZERO: Width = { min: 0, max: 0 };
const ONE: Width = { min: 1, max: 1 };
const UNKNOWN: Width = { min: 0, max: Infinity };

/** The bodies of the capture groups with these numbers. */
export function groupBodies(root: Node, groups: readonly number[]): Node[] {
  const bodies: Node[] = [];
  forEachNode(root, (node) => {
    if (node.kind === "capture" && groups.includes(node.group)) bodies.push(node.body);
  });
  return bodies;
}

/** With `root`, a back-reference is as wide as its group. */
export function widthOf(node: Node, root?: Node): Width {
  switch (node.kind) {
    case "bytes":
      return ONE;
    case "sequence":
    case "choice": {
      const adds = node.kind === "sequence";
      let min = adds ? 0 : Infinity;
      let max = 0;
      for (const child of childrenOf(node)) {
        const width = widthOf(child, root);
        min = adds ? min + width.min : Math.min(min, width.min);
        max = adds ? max + width.max : Math.max(max, width.max);
      }
      return { min, max };
    }
    case "repeat": {
      const { min, max } = widthOf(node.body, root);
      return { min: min * node.min, max: max === 0 || node.max === 0 ? 0 : max * node.max };
    }
    case "capture":
    case "atomic":
      return widthOf(node.body, root);
    case "backreference": {
      if (!root) return UNKNOWN;
      const width = widthOf({ kind: "choice", options: groupBodies(root, node.groups) });
      // The cases of one character can differ in length, from one byte to three.
      return node.fold === "unicode" ? { min: Math.ceil(width.min / 3), max: width.max * 3 } : width;
    }
    default:
      return ZERO;
  }
}

/** Every byte that a match can hold. */
export function alphabetOf(node: Node): ByteSet {
  if (node.kind === "bytes") return node.set;
  if (node.kind === "backreference") return ANY_BYTE;
  if (node.kind === "look") return NO_BYTE;
  return childrenOf(node).reduce((all, child) => all.union(alphabetOf(child)), NO_BYTE);
}

/** Every byte that a match which is not empty can start with. */
export function firstBytesOf(node: Node): ByteSet {
  if (node.kind === "bytes" || node.kind === "backreference" || node.kind === "look") return alphabetOf(node);
  let first = NO_BYTE;
  for (const child of childrenOf(node)) {
    first = first.union(firstBytesOf(child));
    if (node.kind === "sequence" && widthOf(child).min > 0) break;
  }
  return first;
}

/** Whether every match starts where the input does. */
export function isAnchored(node: Node): boolean {
  switch (node.kind) {
    case "assert":
      return node.cases.every(({ before }) => before.has(EDGE) && before.size === 1);
    case "sequence":
      return node.items.some(isAnchored);
    case "choice":
      return node.options.every(isAnchored);
    case "repeat":
      return node.min > 0 && isAnchored(node.body);
    case "capture":
    case "atomic":
      return isAnchored(node.body);
    default:
      return false;
  }
}

/** Whether every match of a simplified tree ends where the input does, or before its last byte. */
export function endsWithInput(node: Node): boolean {
  if (node.kind === "assert")
    return node.cases.every(({ after, final }) => final || (after.has(EDGE) && after.size === 1));
  if (node.kind === "choice") return node.options.every(endsWithInput);
  return node.kind === "sequence" && node.items.some(endsWithInput);
}

/** How far before its start a match can look, in bytes. */
export function reachBehind(node: Node, root: Node = node): number {
  const inner = childrenOf(node).reduce((most, child) => Math.max(most, reachBehind(child, root)), 1);
  return node.kind === "look" && node.behind ? inner + widthOf(node.body, root).max : inner;
}

/** The number of byte positions once every counted repeat is written out. */
export function unrolledSize(node: Node): number {
  if (node.kind === "bytes") return 1;
  if (node.kind === "repeat") {
    return Math.max(unrolledSize(node.body), 1) * (node.max === Infinity ? Math.max(node.min, 1) : node.max);
  }
  return childrenOf(node).reduce((sum, child) => sum + unrolledSize(child), 0);
}
