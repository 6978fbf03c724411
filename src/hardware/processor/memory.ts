// The contents of the processor's program and class memories, filled a pattern at a time.

import { compileProgram } from "../../regex/program/compile.js";
import type { Program } from "../../regex/program/instructions.js";
import { listProgram } from "../../regex/program/listing.js";
import type { ByteSet } from "../../regex/syntax/byte-set.js";
import { isAnchored } from "../../regex/syntax/measure.js";
import { show } from "../../regex/syntax/show.js";
import type { Node } from "../../regex/syntax/tree.js";
import type { Write } from "../design.js";
import { Refusal, type Unit } from "../fit.js";
import { hex, packBits } from "../text.js";
import { encode, encodeBegin, HALT, WORD_BITS } from "./encode.js";

export const LOOP_DEPTH = 4;
export const MOST_WORDS = 1 << 16;
const MOST_CLASSES = 1 << 12;
/** The configuration address of the class memory, which has 16 words of 16 members for each class. */
const CLASS_MEMORY = 1 << 16;

interface Assembled {
  readonly tree: Node;
  readonly program: Program;
  readonly words: readonly bigint[];
  readonly newClasses: readonly ByteSet[];
}

function loopDepth(program: Program): number {
  let [depth, deepest] = [0, 0];
  for (const { op } of program) {
    if (op === "STARX" || op === "REP") deepest = Math.max(deepest, ++depth);
    if (op === "EREP") depth--;
  }
  return deepest;
}

export class ProcessorMemory implements Unit<Assembled> {
  readonly name = "processor";
  readonly words: bigint[] = [];
  readonly classes: ByteSet[] = [];
  readonly listing: string[] = [];
  private slots = 0;

  lower(tree: Node): Assembled {
    const program = compileProgram(tree);
    const depth = loopDepth(program);
    if (depth > LOOP_DEPTH) throw new Refusal(`it nests ${depth} loops, and the counter stack holds ${LOOP_DEPTH}`);
    const base = this.words.length + 1;
    const next = base + program.length;
    if (next >= MOST_WORDS) throw new Refusal(`the program memory is full at ${MOST_WORDS} instructions`);

    const classes = [...this.classes];
    const classOf = (set: ByteSet): number => {
      const known = classes.findIndex((other) => other.equals(set));
      return known >= 0 ? known : classes.push(set) - 1;
    };
    const body = program.map((instruction) => encode(instruction, { base, slot: this.slots, classOf }));
    if (classes.length > MOST_CLASSES) throw new Refusal(`the class memory is full at ${MOST_CLASSES} classes`);
    const words = [encodeBegin(this.slots, next, isAnchored(tree)), ...body];
    return { tree, program, words, newClasses: classes.slice(this.classes.length) };
  }

  add({ tree, program, words, newClasses }: Assembled, id: number): number[] {
    const texts = ["      BEGIN", ...listProgram(program)];
    const describe = (word: bigint, at: number): string =>
      `${hex(this.words.length + at, 16)}  ${hex(word, WORD_BITS)}${texts[at]}`;
    this.listing.push(`; id ${id}, slot ${this.slots}: ${show(tree)}`, words.map(describe).join("\n"), "");
    for (const word of words) this.words.push(word);
    this.classes.push(...newClasses);
    return [this.slots++];
  }

  /** Programs go in last word first, so that one added to a running processor is whole before the old `HALT` goes. */
  writes(): Write[] {
    const classes = this.classes.flatMap((set, index) =>
      Array.from({ length: 16 }, (_, row) => ({
        address: CLASS_MEMORY + 16 * index + row,
        data: packBits(Array.from({ length: 16 }, (_, column) => set.has(16 * row + column))),
      })),
    );
    return [...classes, ...[...this.words, HALT].map((data, address) => ({ address, data })).reverse()];
  }
}
