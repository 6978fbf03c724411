// Thompson's automaton for a list of trees, which the kernels turn into a DFA as input needs its states.
//
// Unlike the position automaton of nfa.ts it is linear in the trees' size, and keeps their order of preference.
// A match is reported by reading the symbol after it, so that assertions about that symbol need no special case.

import { ANY_SYMBOL, ByteSet, EDGE, NEWLINE } from "../syntax/byte-set.js";
import { widthOf } from "../syntax/measure.js";
import { show } from "../syntax/show.js";
import {
  assertion,
  type Context,
  childrenOf,
  context,
  itemsOf,
  mapChildren,
  type Node,
  optionsOf,
  type Repeat,
  sequence,
  someNode,
} from "../syntax/tree.js";
import { TooLarge } from "./positions.js";

export type ThompsonNode =
  | { readonly kind: "read"; readonly set: ByteSet; readonly next: number }
  /** `next` is preferred. */
  | { readonly kind: "split"; readonly next: number; readonly otherwise: number }
  /** `final` is left only in a reversed tree, where it demands that the symbol before is the input's last newline. */
  | { readonly kind: "assert"; readonly when: Context; readonly next: number }
  /** A match of the tree at index `output` ended `delay` symbols ago. */
  | { readonly kind: "report"; readonly output: number; readonly delay: number };

export interface Thompson {
  readonly nodes: readonly ThompsonNode[];
  readonly start: number;
}

/**
 * `all` finds every end, `preferred` the end that a backtracking matcher would give, and `reversed` reads from a
 * match's end to every start.
 */
export type Reading = "all" | "preferred" | "reversed";

/** The kernels number nodes in 16 bits. */
export const MAX_THOMPSON_NODES = 0xffff;
const AT_END = ByteSet.of(EDGE);

const isFinal = (node: Node): boolean => node.kind === "assert" && node.cases.some(({ final }) => final);

/** Whether nothing follows any `$` that may hold before a last newline. Only such trees have this automaton. */
export function endsAtEachDollar(node: Node): boolean {
  const children = childrenOf(node);
  const followed = node.kind === "sequence" ? children.length - 1 : node.kind === "repeat" && node.max > 1 ? 1 : 0;
  return children.every((child, index) => (index < followed ? !someNode(child, isFinal) : endsAtEachDollar(child)));
}

/** A bound on the nodes that the tree adds to an automaton. */
export const mostNodesOf = (tree: Node): number => nodesOf(tree) + 3;

function nodesOf(node: Node): number {
  if (node.kind === "assert") return node.cases.reduce((sum, { final }) => sum + (final ? 5 : 2), 0);
  if (node.kind === "repeat")
    return (nodesOf(node.body) + 1) * (node.max === Infinity ? Math.max(node.min, 1) : node.max);
  const own = node.kind === "choice" ? node.options.length : Number(node.kind === "bytes");
  return childrenOf(node).reduce((sum, child) => sum + nodesOf(child), own);
}

/** Engines differ on a round of a loop that matches nothing, and an automaton follows none of them. */
export const hasEmptyRound = (tree: Node): boolean =>
  someNode(tree, (node) => node.kind === "repeat" && widthOf(node.body).min === 0);

function reverse(node: Node): Node {
  if (node.kind === "sequence") return sequence(node.items.map(reverse).reverse());
  if (node.kind !== "assert") return mapChildren(node, reverse);
  return assertion(...node.cases.map(({ before, after, final }) => context(after, before, final)));
}

/** The items of an option from `at` on, and the node that follows them. */
interface Path {
  readonly items: readonly Node[];
  readonly at: number;
  readonly next: number;
}

const pathsOf = (tree: Node, next: number): Path[] =>
  optionsOf(tree).map((option) => ({ items: itemsOf(option), at: 0, next }));

class Builder {
  readonly nodes: ThompsonNode[] = [];
  /** The output of each node that reads the symbol after a match. */
  readonly #outputs = new Map<number, number>();

  constructor(readonly reading: Reading) {}

  #add(node: ThompsonNode): number {
    if (this.nodes.length === MAX_THOMPSON_NODES) throw new TooLarge();
    return this.nodes.push(node) - 1;
  }

  #read(set: ByteSet, next: number): number {
    return this.#add({ kind: "read", set, next });
  }

  #either(nodes: readonly number[]): number {
    return nodes.reduceRight((otherwise, next) => this.#add({ kind: "split", next, otherwise }));
  }

  accept(output: number): number {
    const node = this.#read(ANY_SYMBOL, this.#add({ kind: "report", output, delay: 1 }));
    this.#outputs.set(node, output);
    return node;
  }

  #node(node: Node, next: number): number {
    switch (node.kind) {
      case "bytes":
        return this.#read(node.set, next);
      case "assert":
        return this.#either(node.cases.map((when) => this.#assert(when, next)));
      case "sequence":
        return node.items.reduceRight((rest, item) => this.#node(item, rest), next);
      case "choice":
        return this.choice(pathsOf(node, next));
      case "repeat":
        return this.#repeat(node, next);
      case "capture":
        return this.#node(node.body, next);
      default:
        throw new TypeError(`a ${node.kind} has no automaton: simplify the tree first`);
    }
  }

  /** That a newline was the last byte is known only at the end of the input, so that match is reported late. */
  #assert(when: Context, next: number): number {
    if (!when.final || this.reading === "reversed") return this.#add({ kind: "assert", when, next });
    const late = this.#add({ kind: "report", output: this.#outputs.get(next) as number, delay: 2 });
    const newline = this.#read(when.after.intersect(NEWLINE), this.#read(AT_END, late));
    return this.#add({ kind: "assert", when: context(when.before), next: newline });
  }

  #repeat({ body, min, max, lazy }: Repeat, exit: number): number {
    const fork = (round: number): ThompsonNode =>
      lazy ? { kind: "split", next: exit, otherwise: round } : { kind: "split", next: round, otherwise: exit };
    let first = exit;
    let needed = min;
    if (max === Infinity) {
      const loop = this.#add(fork(exit));
      const round = this.#node(body, loop);
      this.nodes[loop] = fork(round);
      first = needed-- > 0 ? round : loop;
    } else {
      for (let count = min; count < max; count++) first = this.#add(fork(this.#node(body, first)));
    }
    for (; needed > 0; needed--) first = this.#node(body, first);
    return first;
  }

  /** Paths that begin alike share their nodes, which keeps the DFA's states small. */
  choice(paths: readonly Path[]): number {
    return this.#either(this.#byFirstItem(paths).map((group) => this.#shared(group)));
  }

  #shared(group: readonly Path[]): number {
    const [{ items, at, next }] = group;
    if (group.length === 1) return this.#node({ kind: "sequence", items: items.slice(at) }, next);
    let length = 1;
    for (; ; length++) {
      const key = this.#keyOf(items[at + length]);
      if (key === undefined || group.some((path) => this.#keyOf(path.items[path.at + length]) !== key)) break;
    }
    const rest = this.choice(group.map((path) => ({ ...path, at: path.at + length })));
    return this.#node({ kind: "sequence", items: items.slice(at, at + length) }, rest);
  }

  /** Equal for items that may be shared. Sharing one that can match in two ways would change which is preferred. */
  #keyOf(item: Node | undefined): string | undefined {
    if (item?.kind === "bytes") return item.set.key;
    return !item || this.reading === "preferred" || someNode(item, isFinal) ? undefined : show(item);
  }

  /** Where preference counts, a path joins an earlier one only if none between them could match in its place. */
  #byFirstItem(paths: readonly Path[]): Path[][] {
    const groups: Path[][] = [];
    const open = new Map<string, { first: Node; group: Path[] }>();
    for (const path of paths) {
      const first = path.items[path.at];
      const key = this.#keyOf(first);
      if (key !== undefined && open.get(key)?.group.push(path)) continue;
      for (const [otherKey, other] of this.reading === "preferred" ? open : []) {
        const isApart = first?.kind === "bytes" && other.first.kind === "bytes" && !first.set.overlaps(other.first.set);
        if (!isApart) open.delete(otherKey);
      }
      groups.push([path]);
      if (key !== undefined) open.set(key, { first, group: groups[groups.length - 1] });
    }
    return groups;
  }
}

/** Takes regular trees for which `endsAtEachDollar` holds. Throws `TooLarge`. */
export function buildThompson(trees: readonly Node[], reading: Reading): Thompson {
  const builder = new Builder(reading);
  const paths = trees.flatMap((tree, output) =>
    pathsOf(reading === "reversed" ? reverse(tree) : tree, builder.accept(output)),
  );
  return { start: builder.choice(paths), nodes: builder.nodes };
}
