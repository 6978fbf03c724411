// A `pcre` option's pattern, as the rule image holds it.

/** A regular expression. All but its text is filled in as it is used: see `Patterns`. */
@unmanaged
export class Pattern {
  /** The flags, a slash and the source, in UTF-16. */
  text: usize;
  textBytes: i32;
  /** It is tried from many places in a buffer. */
  isRelative: bool;
  isAnchored: bool;
  /** It is both, so each search is charged for its steps, which every tier must then count alike. */
  chargesSteps: bool;
  /** A shorter subject is turned down unread. It is 0 where that would change the steps that are charged. */
  shortestMatch: i32;
  /** Its number in `Patterns`, or 0. */
  handle: i32;
  /** The place of its generated code in the module's table, or 0. */
  code: i32;
  /** The code may take `fuel` steps, and `fuelPerByte` more for each byte of the subject. */
  fuel: i32;
  fuelPerByte: i32;
  /** The image of its automata, or 0, and the longest subject that the kernels take at one go. */
  automata: usize;
  chunkBytes: i32;
  /** How many of the automata's patterns have matched when that proves a match. */
  matchesThatProve: i32;
  /** The steps that the last search took. */
  steps: i32;
  /** What its code has spent on subjects that automata would have read sooner, since `Patterns` last heard of it. */
  slowSteps: i32;
}

/** What a search gives in place of the end of a match. */
export const NO_MATCH = -1;
export const OVER_BUDGET = -2;
/** What the interpreter gives for a search that it has left to a new tier. */
export const ASK_AGAIN = -3;
/** On a shorter subject the processor has its answer before the kernels have been called. */
export const WORTH_AUTOMATA = 48;
