// The syntax tree. It is over bytes: the parsers resolve case, escapes and UTF-8.

import { ANY_SYMBOL, ByteSet, NO_BYTE } from "./byte-set.js";

/** What stands on either side of an offset. `final` also demands that the byte after it is the last. */
export interface Context {
  readonly before: ByteSet;
  readonly after: ByteSet;
  readonly final: boolean;
}

export interface Repeat {
  readonly kind: "repeat";
  readonly body: Node;
  readonly min: number;
  /** `Infinity` when there is no bound. */
  readonly max: number;
  readonly lazy: boolean;
  /**
   * JavaScript rejects an optional round that matches nothing; PCRE2 takes it and leaves an unbounded loop.
   * JavaScript also unsets the body's groups at each round.
   */
  readonly rejectsEmpty?: boolean;
}

export interface Look {
  readonly kind: "look";
  readonly behind: boolean;
  readonly negated: boolean;
  readonly body: Node;
  /** Of a RegExp's lookbehind whose groups JavaScript may fill otherwise than the processor: its offset in the source. */
  readonly ambiguousAt?: number;
}

export interface Backreference {
  readonly kind: "backreference";
  /** Several where a name is shared: the first that is set counts. */
  readonly groups: readonly number[];
  readonly fold: "none" | "ascii" | "unicode";
}

export type Node =
  | { readonly kind: "bytes"; readonly set: ByteSet }
  | { readonly kind: "sequence"; readonly items: readonly Node[] }
  | { readonly kind: "choice"; readonly options: readonly Node[] }
  | Repeat
  /** Holds where any of its cases does. Anchors, `\b` and one-byte lookaround are all of this kind. */
  | { readonly kind: "assert"; readonly cases: readonly Context[] }
  | { readonly kind: "capture"; readonly group: number; readonly name?: string; readonly body: Node }
  | { readonly kind: "atomic"; readonly body: Node }
  | Look
  | Backreference
  /** Holds where any of the groups is set, or where none is. */
  | { readonly kind: "captured"; readonly groups: readonly number[]; readonly negated: boolean };

export const EMPTY: Node = { kind: "sequence", items: [] };
export const FAIL: Node = { kind: "bytes", set: NO_BYTE };

export const bytes = (set: ByteSet): Node => ({ kind: "bytes", set });

/** The node of each byte, and of each with its other case. */
export const EXACT_BYTES = Array.from({ length: 256 }, (_, byte) => bytes(ByteSet.of(byte)));
export const CASELESS_BYTES = Array.from({ length: 256 }, (_, byte) => bytes(ByteSet.caseless(byte)));

export function sequence(parts: readonly Node[]): Node {
  const items = parts.some((part) => part.kind === "sequence") ? parts.flatMap(itemsOf) : parts;
  return items.length === 1 ? items[0] : { kind: "sequence", items };
}

export function choice(options: readonly Node[]): Node {
  if (options.length === 0) return FAIL;
  return options.length === 1 ? options[0] : { kind: "choice", options };
}

export function repeat(body: Node, min: number, max: number): Node {
  if (max === 0) return EMPTY;
  return min === 1 && max === 1 ? body : { kind: "repeat", body, min, max, lazy: false };
}

export function context(before: ByteSet, after: ByteSet = ANY_SYMBOL, final = false): Context {
  return { before, after, final };
}

export const assertion = (...cases: Context[]): Node => ({ kind: "assert", cases });

/** Lookaround; over a single byte it is a plain assertion, which automata can run. */
export function look(body: Node, behind: boolean, negated: boolean): Node {
  if (body.kind !== "bytes") return { kind: "look", behind, negated, body };
  const set = negated ? ANY_SYMBOL.minus(body.set) : body.set;
  return assertion(behind ? context(set) : context(ANY_SYMBOL, set));
}

export const itemsOf = (node: Node): readonly Node[] => (node.kind === "sequence" ? node.items : [node]);
export const optionsOf = (node: Node): readonly Node[] => (node.kind === "choice" ? node.options : [node]);

const NONE: readonly Node[] = [];

export function childrenOf(node: Node): readonly Node[] {
  if (node.kind === "sequence") return node.items;
  if (node.kind === "choice") return node.options;
  return "body" in node ? [node.body] : NONE;
}

export function mapChildren(node: Node, change: (child: Node) => Node): Node {
  if (node.kind === "sequence") return sequence(node.items.map(change));
  if (node.kind === "choice") return choice(node.options.map(change));
  return "body" in node ? { ...node, body: change(node.body) } : node;
}

export function someNode(node: Node, test: (node: Node) => boolean): boolean {
  return test(node) || childrenOf(node).some((child) => someNode(child, test));
}

export function forEachNode(node: Node, visit: (node: Node) => void): void {
  visit(node);
  for (const child of childrenOf(node)) forEachNode(child, visit);
}
