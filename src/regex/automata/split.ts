// Splitting at gaps. A joint automaton for patterns like `ab.*cd` is a cube with a corner for each subset of
// open gaps. Cut at the gaps, the pieces take linear space and the corner is a bit, or a few offsets, for each gap.

import { isAnchored, unrolledSize, widthOf } from "../syntax/measure.js";
import { bytes, choice, EMPTY, itemsOf, type Node, sequence, someNode } from "../syntax/tree.js";
import { chanceOf } from "./rarity.js";
import { type Run, runOf } from "./simplify.js";

export type Segment =
  | { readonly kind: "piece"; readonly tree: Node }
  | ({ readonly kind: "gap" } & Run)
  | { readonly kind: "branches"; readonly chains: readonly (readonly Segment[])[] };

export interface SplitOptions {
  /** Cut at `.*`, `[^\n]+` and the like. */
  readonly gaps: boolean;
  /** Cut at long counted repeats of a class, and count them. */
  readonly counters: boolean;
}

/** A class that passes this share of bytes keeps an automaton awake for long. */
export const WIDE = 0.52;
const LONGEST_UNROLLED = { wide: 24, narrow: 48, bare: 11 };
/** Longer pieces are cut, to keep each in a few machine words. */
const LONGEST_PIECE = 256;
const PEELED = 4;
const MOST_COPIES = 8;

const hasFinalNewline = (node: Node): boolean =>
  someNode(node, (inner) => inner.kind === "assert" && inner.cases.some(({ final }) => final));

class Splitter {
  constructor(private readonly options: SplitOptions) {}

  private gapOf(node: Node): Run | undefined {
    const run = node.kind === "repeat" ? runOf(node) : undefined;
    if (!run) return undefined;
    const isWide = chanceOf([run.set]) > WIDE;
    if (unrolledSize(node) > LONGEST_UNROLLED[isWide ? "wide" : "narrow"])
      return this.options.counters ? run : undefined;
    return this.options.gaps && isWide && run.max === Infinity ? run : undefined;
  }

  /** Runs with no literal near them would multiply each other's states in a DFA. */
  private bareRun(node: Node): Run | undefined {
    const run = runOf(node);
    return this.options.counters && run && run.min > LONGEST_UNROLLED.bare ? run : undefined;
  }

  /** Whether cuts inside the node would reach a gap. Those inside a loop are out of reach. */
  private holdsGap(node: Node): boolean {
    if (node.kind === "sequence") return node.items.some((item) => this.holdsGap(item));
    if (node.kind === "choice") return node.options.some((option) => this.holdsGap(option));
    if (node.kind !== "repeat") return false;
    return this.gapOf(node) !== undefined || (node.max <= MOST_COPIES && this.holdsGap(node.body));
  }

  /** The branches that a choice falls into, if it is to be cut. Plain options stay together while they fit. */
  private branchesOf(options: readonly Node[], isWhole: boolean): Node[] | undefined {
    const branches = options.filter((option) => this.holdsGap(option));
    const plain = options.filter((option) => !this.holdsGap(option));
    for (const anchored of [true, false]) {
      let group: Node[] = [];
      let size = 0;
      for (const option of plain) {
        if ((isWhole && isAnchored(option)) !== anchored) continue;
        size += unrolledSize(option);
        if (size > LONGEST_PIECE && group.length > 0) {
          branches.push(choice(group));
          [group, size] = [[], unrolledSize(option)];
        }
        group.push(option);
      }
      if (group.length > 0) branches.push(choice(group));
    }
    return branches.length > 1 ? branches : undefined;
  }

  /** Writes out a short repeat that holds a gap: `(x.*){1,2}` becomes `x.*(x.*|)`. */
  private expand(node: Node): readonly Node[] {
    if (node.kind !== "repeat" || node.body.kind === "bytes" || !this.holdsGap(node)) return [node];
    const needed = Array.from({ length: node.min }, () => node.body);
    const optional = Array.from({ length: node.max - node.min }, () => choice([node.body, EMPTY]));
    return itemsOf(sequence([...needed, ...optional])).flatMap((item) => this.expand(item));
  }

  chain(tree: Node): Segment[] {
    const items = itemsOf(tree).flatMap((item) => this.expand(item));
    const segments: Segment[] = [];
    let piece: Node[] = [];
    let size = 0;
    const flush = (): void => {
      if (piece.length > 0) segments.push({ kind: "piece", tree: sequence(piece) });
      [piece, size] = [[], 0];
    };
    for (const [index, item] of items.entries()) {
      // That `$` held before a newline is known only a byte later, too late for another segment to go on from.
      if (index < items.length - 1 && item.kind !== "bytes" && hasFinalNewline(item)) {
        piece = [...piece, ...items.slice(index)];
        break;
      }
      const gap = this.gapOf(item) ?? (index === 0 && items.length <= 2 ? this.bareRun(item) : undefined);
      const branches = item.kind === "choice" ? this.branchesOf(item.options, items.length === 1) : undefined;
      if (gap) {
        // A few bytes of a narrow gap make the piece before it end far less often.
        const pays = piece.length > 0 ? chanceOf([gap.set]) <= WIDE : gap.set.size <= 2 && segments.length === 0;
        const peeled = pays ? Math.min(gap.min, PEELED) : 0;
        piece.push(...new Array<Node>(peeled).fill(bytes(gap.set)));
        flush();
        segments.push({ kind: "gap", set: gap.set, min: gap.min - peeled, max: gap.max - peeled });
      } else if (branches) {
        // Each branch takes a copy of a short piece before it, which makes its first piece rarer.
        if (size > LONGEST_PIECE / 4) flush();
        const lead = piece;
        segments.push({ kind: "branches", chains: branches.map((branch) => this.chain(sequence([...lead, branch]))) });
        [piece, size] = [[], 0];
      } else {
        if (size + unrolledSize(item) > LONGEST_PIECE && widthOf(item).max > 0) flush();
        piece.push(item);
        size += unrolledSize(item);
      }
    }
    flush();
    return segments;
  }
}

/** Takes a simplified tree. */
export const splitAtGaps = (tree: Node, options: SplitOptions): Segment[] => new Splitter(options).chain(tree);
