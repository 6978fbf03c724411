// Rewrites a tree for automata, which know neither captures nor preference, and only regular languages.

import { ANY_BYTE, ByteSet, isLetter, NO_BYTE } from "../syntax/byte-set.js";
import { alphabetOf, groupBodies, unrolledSize, widthOf } from "../syntax/measure.js";
import {
  type Backreference,
  bytes,
  choice,
  EMPTY,
  itemsOf,
  mapChildren,
  type Node,
  optionsOf,
  repeat,
  sequence,
  someNode,
} from "../syntax/tree.js";

/** A repeat of one class, or a lone class. */
export interface Run {
  readonly set: ByteSet;
  readonly min: number;
  readonly max: number;
}

export function runOf(node: Node): Run | undefined {
  if (node.kind === "bytes") return { set: node.set, min: 1, max: 1 };
  if (node.kind !== "repeat" || node.body.kind !== "bytes") return undefined;
  return { set: node.body.set, min: node.min, max: node.max };
}

/** `.?.?.` becomes `.{1,3}`. Short literals stay as they are. */
function joinRuns(items: readonly Node[]): Node {
  const joined: Node[] = [];
  for (const item of items) {
    const last = joined.at(-1);
    const isLiteral = item.kind === "bytes" && last?.kind === "bytes" && item.set.size <= 2;
    const before = last && !isLiteral ? runOf(last) : undefined;
    const run = before && runOf(item);
    if (!run?.set.equals(before?.set ?? NO_BYTE) || !before) joined.push(item);
    else joined[joined.length - 1] = repeat(bytes(run.set), before.min + run.min, before.max + run.max);
  }
  return sequence(joined);
}

function joinOptions(options: readonly Node[]): Node {
  const set = options.reduce((all, option) => (option.kind === "bytes" ? all.union(option.set) : all), NO_BYTE);
  const others = options.filter((option) => option.kind !== "bytes");
  return choice(set.isEmpty ? others : [bytes(set), ...others]);
}

/** `(x{a,b}){c,d}` is `x{ac,bd}` when no count in between is left out. */
function joinRepeats(body: Node, min: number, max: number): Node {
  if (max === 0 || widthOf(body).max === 0) return min === 0 ? EMPTY : body;
  if (body.kind !== "repeat") return repeat(body, min, max);
  const isGapless = min === max || (min + 1) * body.min <= (min === 0 ? 0 : min * body.max) + 1;
  return isGapless ? repeat(body.body, min * body.min, max * body.max) : repeat(body, min, max);
}

const LARGEST_COPIED_GROUP = 64;

/** A back-reference matches some text that its group could, wherever that stood. */
function anyTextOf({ groups, fold }: Backreference, root: Node): Node {
  const group = choice(groupBodies(root, groups));
  const refers = someNode(group, ({ kind }) => kind === "backreference");
  if (refers || fold === "unicode") return repeat(bytes(ANY_BYTE), 0, Infinity);
  const unplace = (node: Node): Node => {
    if (node.kind === "assert") return EMPTY;
    if (node.kind !== "bytes" || fold === "none") return mapChildren(node, unplace);
    return bytes(
      ByteSet.where((byte) => node.set.has(byte) || (byte < 256 && isLetter(byte) && node.set.has(byte ^ 0x20))),
    );
  };
  const text = unplace(simplify(group, root));
  return unrolledSize(text) > LARGEST_COPIED_GROUP ? outline(text) : text;
}

/** A regular tree with the same matches or, where `irregularity` finds a reason, with more. */
export function simplify(node: Node, root: Node = node): Node {
  switch (node.kind) {
    case "bytes":
    case "assert":
      return node;
    case "sequence": {
      const isFlat = node.items.every(({ kind }) => kind === "bytes");
      return joinRuns(isFlat ? node.items : node.items.flatMap((item) => itemsOf(simplify(item, root))));
    }
    case "choice":
      return joinOptions(node.options.flatMap((option) => optionsOf(simplify(option, root))));
    case "repeat":
      return joinRepeats(simplify(node.body, root), node.min, node.max);
    case "capture":
    case "atomic":
      return simplify(node.body, root);
    case "backreference":
      return anyTextOf(node, root);
    case "look":
    case "captured":
      return EMPTY;
  }
}

export type Irregularity = "backreference" | "lookaround" | "atomic group";

/** Why the tree is beyond automata, if it is. */
export function irregularity(tree: Node): Irregularity | undefined {
  if (!someNode(tree, (node) => "groups" in node || node.kind === "look" || node.kind === "atomic")) return undefined;
  if (someNode(tree, (node) => "groups" in node)) return "backreference";
  return someNode(tree, ({ kind }) => kind === "look") ? "lookaround" : "atomic group";
}

/** A superset in which no repeat takes more than `size` positions by its counts. */
export function loosenRepeats(node: Node, size: number): Node {
  if (unrolledSize(node) <= size) return node;
  if (node.kind !== "repeat") return mapChildren(node, (child) => loosenRepeats(child, size));
  const body = loosenRepeats(node.body, size);
  const copies = Math.max(1, Math.floor(size / unrolledSize(body)));
  return repeat(body, Math.min(node.min, copies), Infinity);
}

/** The smallest useful superset: a run of the tree's bytes. */
export const outline = (node: Node): Node => repeat(bytes(alphabetOf(node)), Math.min(widthOf(node).min, 1), Infinity);

/** Where a match may start anywhere and only its end counts, a leading repeat needs only its least count. */
export function trimStart(node: Node): Node {
  if (node.kind === "choice") return choice(node.options.map(trimStart));
  if (node.kind === "repeat") return repeat(node.body, node.min, node.min);
  if (node.kind !== "sequence") return node;
  const first = node.items.findIndex((item) => item.kind !== "repeat" || item.min > 0);
  if (first < 0) return EMPTY;
  const head = trimStart(node.items[first]);
  return first === 0 && head === node.items[0] ? node : sequence([head, ...node.items.slice(first + 1)]);
}
