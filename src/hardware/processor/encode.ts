// Instructions as the 56-bit words that fyke_processor.v runs.
//
//             op    i   size  operand                    field
//             55-52 51  50-48 47-16                      15-0
//   format 1  CMP, STAR, OPT, OR      four characters    OR: its exit
//   format 2  ORX, ORS, STARX, CLOSE  three characters   address
//   format 3  MATCH                   two characters     slot
//   format 4  REP, CLASS              most, least        address, or class

import type { Chars, Instruction } from "../../regex/program/instructions.js";
import type { ByteSet } from "../../regex/syntax/byte-set.js";
import { boundaryMask } from "../boundaries.js";
import { Refusal } from "../fit.js";

/** Up to `EORX` these are the paper's; the rest take opcodes that it reserves. */
const OPCODES = {
  CMP: 0,
  STAR: 1,
  OPT: 2,
  OR: 3,
  ORX: 4,
  ORS: 5,
  STARX: 6,
  REP: 7,
  MATCH: 8,
  NOP: 9,
  EREP: 10,
  EORX: 10,
  CLASS: 11,
  ASSERT: 12,
  BEGIN: 13,
  HALT: 14,
} as const;

export const WORD_BITS = 56;
const ENDLESS = 0xffff;
/** Tells `EREP` from `EORX`, in the place of a fourth character. */
const CLOSES_LOOP = 1 << 24;

interface Fields {
  readonly flag?: boolean;
  readonly size?: number;
  readonly operand?: number;
  readonly field?: number;
}

function word(op: keyof typeof OPCODES, { flag = false, size = 0, operand = 0, field = 0 }: Fields = {}): bigint {
  const head = (OPCODES[op] << 4) | (Number(flag) << 3) | size;
  return (BigInt(head) << 48n) | (BigInt(operand) << 16n) | BigInt(field);
}

const compare = ({ bytes, caseless }: Chars, extra = 0): Fields => ({
  flag: caseless,
  size: bytes.length,
  operand: bytes.reduceRight((packed, byte) => packed * 256 + byte, 0) + extra,
});

function counts({ min, max }: { min: number; max: number }): number {
  const largest = max === Infinity ? min : max;
  if (largest >= ENDLESS) throw new Refusal(`it counts to ${largest}, and the counters end at ${ENDLESS - 1}`);
  return Math.min(max, ENDLESS) * 0x10000 + min;
}

/** Where a program stands in the processor's memories. */
export interface Location {
  /** The address of its first instruction. */
  readonly base: number;
  readonly slot: number;
  classOf(set: ByteSet): number;
}

export function encode(instruction: Instruction, { base, slot, classOf }: Location): bigint {
  const { op } = instruction;
  switch (op) {
    case "CMP":
    case "STAR":
    case "OPT":
      return word(op, compare(instruction.chars));
    case "OR":
    case "ORS":
    case "STARX":
    case "EORX":
      return word(op, { ...compare(instruction.chars), field: base + instruction.exit });
    case "ORX":
      return word(op, { ...compare(instruction.chars), field: base + instruction.next });
    case "EREP":
      return word(op, { ...compare(instruction.chars, CLOSES_LOOP), field: base + instruction.head + 1 });
    case "MATCH":
      return word(op, { ...compare(instruction.chars), field: slot });
    case "REP":
      return word(op, { operand: counts(instruction.loop), field: base + instruction.exit });
    case "CLASS":
      return word(op, { size: 1, operand: counts(instruction), field: classOf(instruction.set) });
    case "ASSERT":
      return word(op, { operand: boundaryMask(instruction.cases) });
    case "NOP":
      return word(op);
    default:
      throw new TypeError(`${op} has no encoding: simplify the tree first`);
  }
}

/** Heads a program. An anchored one is tried at the packet's start alone. */
export const encodeBegin = (slot: number, next: number, anchored: boolean): bigint =>
  word("BEGIN", { flag: anchored, operand: slot, field: next });

/** Follows the last program. */
export const HALT = word("HALT");
