// The pattern converter: rewrites a regular tree, with its language unchanged, into the form that cells run.
// Counted repeats are written out, nested unions are multiplied out, and anchors become terms that may be skipped.

import { runOf } from "../../regex/automata/simplify.js";
import { type ByteSet, NO_BYTE } from "../../regex/syntax/byte-set.js";
import { unrolledSize } from "../../regex/syntax/measure.js";
import { showCount } from "../../regex/syntax/show.js";
import {
  childrenOf,
  choice,
  EMPTY,
  type Node,
  optionsOf,
  type Repeat,
  sequence,
  someNode,
} from "../../regex/syntax/tree.js";
import { boundaryMask, EVERY_BOUNDARY } from "../boundaries.js";
import { Refusal } from "../fit.js";
import { hex } from "../text.js";

/** What one cell matches: `x`, `x?`, `x+` or `x*`. */
export interface Atom {
  readonly set: ByteSet;
  readonly optional: boolean;
  readonly repeats: boolean;
}

export type Option = readonly Atom[];

/** A union, which may loop. */
export interface Term {
  readonly options: readonly Option[];
  readonly loops: boolean;
  /** The kinds of boundary at which it matches the empty string. */
  readonly skips: number;
}

/** Terms one after another. A pattern is one row, or several of which any may match. */
export type Row = readonly Term[];

const sum = <T>(items: readonly T[], size: (item: T) => number): number =>
  items.reduce((total, item) => total + size(item), 0);

const cellsOfTerm = ({ options }: Term): number => sum(options, ({ length }) => length);
const cellsOfRow = (row: Row): number => sum(row, cellsOfTerm);
export const cellsOf = (rows: readonly Row[]): number => sum(rows, cellsOfRow);

/** A term needs a cell even if it is only an assertion. */
const PLACEHOLDER: Option = [{ set: NO_BYTE, optional: false, repeats: false }];

function term(options: readonly Option[], skips = 0): Term {
  const filled = options.filter(({ length }) => length > 0);
  const canBeEmpty = options.some((option) => option.every(({ optional }) => optional));
  return {
    options: filled.length > 0 ? filled : [PLACEHOLDER],
    loops: false,
    skips: canBeEmpty ? EVERY_BOUNDARY : skips,
  };
}

const isGroupLoop = (node: Node): boolean => node.kind === "repeat" && node.max === Infinity && !runOf(node);
/** Whether the node can be multiplied out into the options of one term. */
const isFlat = (node: Node): boolean => !someNode(node, (inner) => inner.kind === "assert" || isGroupLoop(inner));

const copies = (node: Node, count: number): Node[] => new Array<Node>(count).fill(node);

class Converter {
  constructor(
    private readonly room: number,
    private readonly refusal: string,
  ) {}

  require(cells: number): void {
    if (cells > this.room) throw new Refusal(this.refusal);
  }

  /** Every way to take one choice from each part in turn. */
  private product<T>(parts: readonly (readonly T[])[][], cells: (items: readonly T[]) => number): (readonly T[])[] {
    return parts.reduce(
      (heads, tails) => {
        this.require(sum(heads, cells) * tails.length + sum(tails, cells) * heads.length);
        this.require(heads.length * tails.length - 1);
        return heads.flatMap((head) => tails.map((tail) => [...head, ...tail]));
      },
      [[]],
    );
  }

  /** `x{2,4}` as `xx`, `xxx` and `xxxx`. */
  private eachCount({ body, min, max }: Repeat): Node[] {
    this.require((unrolledSize(body) * (min + max) * (max - min + 1)) / 2);
    return copies(body, max - min + 1).map((_, extra) => sequence(copies(body, min + extra)));
  }

  /** Takes a flat node. */
  private options(node: Node): Option[] {
    const run = runOf(node);
    if (run) {
      const length = unrolledSize(node);
      const isEndless = run.max === Infinity;
      const atom = (at: number): Atom => ({
        set: run.set,
        optional: at >= run.min,
        repeats: isEndless && at === length - 1,
      });
      return [Array.from({ length }, (_, at) => atom(at))];
    }
    if (node.kind === "choice") return node.options.flatMap((option) => this.options(option));
    if (node.kind === "repeat") return this.eachCount(node).flatMap((option) => this.options(option));
    const parts = childrenOf(node).map((item) => this.options(item));
    return this.product(parts, ({ length }) => length);
  }

  rows(node: Node): Row[] {
    switch (node.kind) {
      case "sequence":
        return this.series(node.items);
      case "repeat":
        if (runOf(node)) return [[term(this.options(node))]];
        return node.max === Infinity ? this.loop(node) : this.counted(node);
      default:
        return this.union(optionsOf(node));
    }
  }

  private series(items: readonly Node[]): Row[] {
    const parts = items.map((item) => this.rows(item));
    return this.product(parts, cellsOfRow);
  }

  /** Flat options and bare assertions share a term. Each other option needs rows of its own. */
  private union(nodes: readonly Node[]): Row[] {
    const flat = nodes.filter(isFlat);
    const cases = nodes.flatMap((node) => (node.kind === "assert" ? node.cases : []));
    const others = nodes.filter((node) => node.kind !== "assert" && !isFlat(node));
    const shared = others.length < nodes.length ? [[term(this.options(choice(flat)), boundaryMask(cases))]] : [];
    return [...shared, ...others.flatMap((node) => this.rows(node))];
  }

  /** `x{2,4}` as `xxx?x?`, where a term can hold `x`. */
  private counted(node: Repeat): Row[] {
    const { body, min, max } = node;
    if (!isFlat(body)) return this.eachCount(node).flatMap((option) => this.rows(option));
    return this.series([...copies(body, min), ...copies(choice([body, EMPTY]), max - min)]);
  }

  private loop({ body, min }: Repeat): Row[] {
    if (!isFlat(body)) throw new Refusal("it has a loop or an assertion inside a loop over a group");
    const last = { ...term(this.options(body), min === 0 ? EVERY_BOUNDARY : 0), loops: true };
    return this.product([this.series(copies(body, Math.max(min - 1, 0))), [[last]]], cellsOfRow);
  }
}

/** Takes a simplified tree, and refuses it for `lackOfRoom` if it needs more than `room` cells. */
export function convert(tree: Node, room: number, lackOfRoom: string): Row[] {
  const converter = new Converter(room, lackOfRoom);
  converter.require(unrolledSize(tree));
  // Options of the whole pattern take a row each, which saves multiplying them out.
  const rows = optionsOf(tree)
    .flatMap((option) => converter.rows(option))
    .map((row) => (row.length > 0 ? row : [term([[]])]));
  converter.require(cellsOf(rows));
  return rows;
}

function showAtom({ set, optional, repeats }: Atom): string {
  return set.isEmpty ? "" : set + showCount({ min: optional ? 0 : 1, max: repeats ? Infinity : 1, lazy: false });
}

function showTerm({ options, loops, skips }: Term): string {
  const text = options.map((option) => option.map(showAtom).join("")).join("|");
  if (skips !== 0 && skips !== EVERY_BOUNDARY) return `(${text}${text && "|"}@${hex(skips, 20)})`;
  if (options.length === 1 && options[0].length === 1 && !loops && (skips === 0 || options[0][0].optional)) return text;
  return `(${text})${showCount({ min: skips ? 0 : 1, max: loops ? Infinity : 1, lazy: false })}`;
}

/** A row in pattern syntax. An assertion shows as `@` and its mask of boundaries. */
export const showRow = (row: Row): string => row.map(showTerm).join("");
