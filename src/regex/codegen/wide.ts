// The encoder's 64-bit instructions. A shift takes its count modulo 64.

import { type Code, operation, unsigned, type Value } from "./encoder.js";

/** An expression that leaves a 64-bit word. */
export type Word = readonly Code[];

function signed(value: bigint): number[] {
  const bytes: number[] = [];
  let rest = BigInt.asIntN(64, value);
  for (; rest < -0x40n || rest > 0x3fn; rest >>= 7n) bytes.push(Number(rest & 0x7fn) | 0x80);
  return [...bytes, Number(rest & 0x7fn)];
}

export const constant = (value: number | bigint): Word =>
  typeof value === "number" && value >= -0x40 && value <= 0x3f ? [0x42, value & 0x7f] : [0x42, signed(BigInt(value))];

const wide =
  (opcode: number) =>
  (...operands: (Word | number)[]): Word => [
    operands.map((one) => (typeof one === "number" ? constant(one) : one)),
    opcode,
  ];

// These give 32 bits.
export const unequal = wide(0x52);
export const less = wide(0x54);
export const lowHalf = wide(0xa7);

export const leadingZeros = wide(0x79);
export const trailingZeros = wide(0x7a);
export const add = wide(0x7c);
export const subtract = wide(0x7d);
export const and = wide(0x83);
export const or = wide(0x84);
export const xor = wide(0x85);
export const shiftLeft = wide(0x86);
export const shiftRight = wide(0x88);
export const rotateLeft = wide(0x89);
export const rotateRight = wide(0x8a);
export const not = (word: Word): Word => xor(word, -1);
export const widen: (value: Value) => Word = operation(0xad);
/** Both words are worked out. */
export const select = (test: Word, yes: Word | number, no: Word | number): Word => wide(0x1b)(yes, no, test);

export const load = (address: readonly Code[], offset: number): Word => [address, 0x29, 0, unsigned(offset)];
export const store = (address: readonly Code[], offset: number, word: Word): Code => [
  address,
  word,
  0x37,
  0,
  unsigned(offset),
];
