// The contents of the cell array, filled a pattern at a time. fyke_segment.v lays out the rows alike.

import { type ByteSet, NO_BYTE } from "../../regex/syntax/byte-set.js";
import type { Node } from "../../regex/syntax/tree.js";
import { BOUNDARY_KINDS, EVERY_BOUNDARY } from "../boundaries.js";
import type { Write } from "../design.js";
import type { Unit } from "../fit.js";
import { packBits } from "../text.js";
import { convert, type Row, showRow, type Term } from "./convert.js";

export const SEGMENT_CELLS = 16;
/** How far an array grows by itself to hold a set of patterns. */
export const MOST_SEGMENTS = 256;
export const ROW_BITS = 9;
const ROWS = { classes: 0, boundaries: 0x100, flags: 0x120, select: 0x130 };
const FLAGS = [
  "follows",
  "optional",
  "repeats",
  "mayBegin",
  "mayEnd",
  "loops",
  "closesTerm",
  "opensPattern",
  "reports",
] as const;
export const WRITES_PER_SEGMENT = 1 + 256 + BOUNDARY_KINDS + FLAGS.length;

type Cell = { readonly set: ByteSet; readonly passes: number } & { [flag in (typeof FLAGS)[number]]?: boolean };

const UNUSED: Cell = { set: NO_BYTE, passes: 0, closesTerm: true };

function cellsOfTerm({ options, loops, skips }: Term): Cell[] {
  return options.flatMap((option, index) => {
    const firstNeeded = option.findIndex(({ optional }) => !optional);
    const lastNeeded = option.findLastIndex(({ optional }) => !optional);
    return option.map((atom, at) => {
      const closesTerm = index === options.length - 1 && at === option.length - 1;
      const [mayBegin, mayEnd] = [firstNeeded < 0 || at <= firstNeeded, at >= lastNeeded];
      return {
        ...atom,
        follows: at > 0,
        mayBegin,
        mayEnd,
        loops,
        closesTerm,
        passes: closesTerm ? skips : EVERY_BOUNDARY,
      };
    });
  });
}

function segmentWrites(cells: readonly Cell[], segment: number, isSelected: boolean): Write[] {
  const write = (row: number, flags: readonly boolean[]): Write => ({
    address: (segment << ROW_BITS) + row,
    data: packBits(flags),
  });
  const table = (first: number, length: number, test: (cell: Cell, index: number) => boolean): Write[] =>
    Array.from({ length }, (_, index) =>
      write(
        first + index,
        cells.map((cell) => test(cell, index)),
      ),
    );
  return [
    write(ROWS.select, [isSelected]),
    ...table(ROWS.classes, 256, ({ set }, byte) => set.has(byte)),
    ...table(ROWS.boundaries, BOUNDARY_KINDS, ({ passes }, kind) => (passes >> kind) % 2 === 1),
    ...table(ROWS.flags, FLAGS.length, (cell, flag) => cell[FLAGS[flag]] ?? false),
  ];
}

export class CellImage implements Unit<Row[]> {
  readonly name = "cells";
  readonly listing: string[] = [];
  private readonly cells: Cell[] = [];

  constructor(private readonly mostSegments: number) {}

  /** The segments that one copy of the patterns takes. */
  get segments(): number {
    return Math.max(1, Math.ceil(this.cells.length / SEGMENT_CELLS));
  }

  lower(tree: Node): Row[] {
    const all = this.mostSegments * SEGMENT_CELLS;
    const room = all - this.cells.length;
    return convert(tree, room, `it needs more than the ${room} free cells of ${all}`);
  }

  /** A row's slot is its last cell. */
  add(rows: Row[], id: number): number[] {
    return rows.map((row) => {
      const first = this.cells.length;
      for (const cell of row.flatMap(cellsOfTerm)) this.cells.push(cell);
      const last = this.cells.length - 1;
      this.cells[first].opensPattern = true;
      this.cells[last].reports = true;
      this.listing.push(`id ${id}, cells ${first} to ${last}: ${showRow(row)}`);
      return last;
    });
  }

  /**
   * Loads a copy of the patterns from each of the `lanes` on. A segment's `reports` is its last row, so a pattern
   * is whole before it can report, and an array that is running a shorter list of patterns is not disturbed.
   */
  writes(segments: number, lanes: readonly number[]): Write[] {
    return Array.from({ length: segments }, (_, segment) => {
      const first = SEGMENT_CELLS * (segment - (lanes.findLast((lane) => lane <= segment) ?? 0));
      const cells = Array.from({ length: SEGMENT_CELLS }, (_, at) => this.cells[first + at] ?? UNUSED);
      return segmentWrites(cells, segment, lanes.includes(segment));
    }).flat();
  }
}
