// The counter processor's instruction set. docs/internals/engine.md describes it beside the paper it comes from.

import type { ByteSet } from "../syntax/byte-set.js";
import type { Width } from "../syntax/measure.js";
import type { Backreference, Context } from "../syntax/tree.js";

/** Bytes that an instruction compares at once. Caseless letters are in lower case. */
export interface Chars {
  readonly bytes: readonly number[];
  readonly caseless: boolean;
}

export interface Loop {
  readonly min: number;
  readonly max: number;
  readonly lazy: boolean;
  /** What follows a round that matched nothing, where the body allows one. */
  readonly onEmpty: "impossible" | "leave" | "fail";
}

/** Addresses (`next`, `exit`, `head`) are indexes into the program. An instruction compares its `chars` first. */
export type Instruction =
  | { readonly op: "CMP"; readonly chars: Chars }
  /** `(chars)*` and `(chars)?`, greedy. */
  | { readonly op: "STAR" | "OPT"; readonly chars: Chars }
  /** Opens a choice that ends at `exit`. */
  | { readonly op: "ORS"; readonly chars: Chars; exit: number }
  /** A whole short option. The next option is the next instruction. */
  | { readonly op: "OR"; readonly chars: Chars; exit: number }
  /** Opens a long option that is not the last; the one after it is at `next`. */
  | { readonly op: "ORX"; chars: Chars; next: number }
  /** Closes a long option, or the last one. */
  | { readonly op: "EORX"; readonly chars: Chars; exit: number }
  /** Opens a greedy `( )*`. */
  | { readonly op: "STARX"; readonly chars: Chars; readonly loop: Loop; exit: number }
  /** Opens a counted loop, with a new counter on the counter stack. */
  | { readonly op: "REP"; readonly loop: Loop; exit: number }
  /** Closes a round of the loop opened at `head`. */
  | { readonly op: "EREP"; readonly chars: Chars; readonly head: number }
  | { readonly op: "MATCH"; readonly chars: Chars }
  | { readonly op: "NOP" }
  // The rest take the opcodes that the paper reserves.
  | { readonly op: "CLASS"; readonly set: ByteSet; readonly min: number; readonly max: number; readonly lazy: boolean }
  | { readonly op: "ASSERT"; readonly cases: readonly Context[] }
  /** Notes where a group starts or ends, or `unsets` it. */
  | { readonly op: "SAVE"; readonly group: number; readonly closes: boolean; readonly unsets?: true }
  /** Compares with a group's text, or only tests whether the group is set. */
  | { readonly op: "REF"; readonly groups: readonly number[]; readonly test: Backreference["fold"] | "set" | "unset" }
  /** Runs the code up to `exit`, which ends in `ELOOK`, and never backtracks into it. */
  | {
      readonly op: "LOOK";
      readonly mode: "ahead" | "behind" | "atomic";
      readonly negated: boolean;
      readonly width: Width;
      exit: number;
    }
  | { readonly op: "ELOOK" };

export type Program = readonly Instruction[];

export const NO_CHARS: Chars = { bytes: [], caseless: false };

/** How many bytes fit beside an instruction's other operands. */
export const CAPACITY = {
  CMP: 4,
  STAR: 4,
  OPT: 4,
  OR: 4,
  ORX: 3,
  ORS: 3,
  STARX: 3,
  EREP: 3,
  EORX: 3,
  MATCH: 2,
} as const;
