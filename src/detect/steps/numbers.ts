// The `byte_` steps, which read a number from the buffer. Arithmetic is unsigned and 32 bits wide, as in Snort.
import type { Arithmetic, Comparison, NumberSource, Step } from "../../rules/rule.js";
import type { Context, Matcher, Subject } from "./context.js";

type NumberStep = Extract<Step, { read: NumberSource }>;

const MAX = 0xffff_ffff;
const FAILED = -1;

const COMPARISONS: Readonly<Record<Comparison, (a: number, b: number) => boolean>> = {
  "=": (a, b) => a === b,
  "<": (a, b) => a < b,
  ">": (a, b) => a > b,
  "<=": (a, b) => a <= b,
  ">=": (a, b) => a >= b,
  "&": (a, b) => (a & b) !== 0,
  "^": (a, b) => (a ^ b) !== 0,
};

const ARITHMETIC: Readonly<Record<Arithmetic, (a: number, b: number) => number>> = {
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "/": (a, b) => Math.floor(a / b),
  "<<": (a, b) => (a << b) >>> 0,
  ">>": (a, b) => a >>> b,
};

export function compileNumberStep(step: NumberStep, subject: Subject, context: Context, next: Matcher): Matcher {
  const reader = new NumberReader(step.read, subject, context);
  switch (step.kind) {
    case "byte_test": {
      const [compare, operand] = [COMPARISONS[step.operator], context.operand(step.value)];
      return (cursor) => {
        const value = reader.read(cursor);
        return value !== FAILED && compare(value, operand.value) !== step.negated && next(cursor);
      };
    }
    case "byte_extract": {
      const variable = context.operand(step.name);
      return (cursor) => {
        const value = reader.read(cursor);
        variable.value = scale(value, step);
        return value !== FAILED && next(reader.end);
      };
    }
    case "byte_math": {
      const [apply, operand] = [ARITHMETIC[step.operator], context.operand(step.value)];
      const variable = context.operand(step.name);
      return (cursor) => {
        const value = reader.read(cursor);
        const result = apply(value, operand.value);
        if (value === FAILED || !(result >= 0 && result <= MAX)) return false;
        variable.value = result;
        return next(cursor);
      };
    }
    case "byte_jump": {
      const postOffset = context.operand(step.postOffset);
      return (cursor) => {
        const value = reader.read(cursor);
        if (value === FAILED) return false;
        const base = step.from === "number" ? reader.end - subject.start : step.from === "end" ? subject.length : 0;
        const target = (base + scale(value, step) + postOffset.value) >>> 0;
        return target <= subject.length && next(subject.start + target);
      };
    }
  }
}

function scale(value: number, { multiplier, align }: { multiplier: number; align: number }): number {
  return (Math.ceil((Math.imul(value, multiplier) >>> 0) / align) * align) >>> 0;
}

class NumberReader {
  /** Just past the number that was read last. */
  end = 0;
  readonly #offset: { value: number };

  constructor(
    private readonly source: NumberSource,
    private readonly subject: Subject,
    private readonly context: Context,
  ) {
    this.#offset = context.operand(source.offset);
  }

  read(cursor: number): number {
    const { size, relative, format, mask } = this.source;
    const at = (relative ? cursor : this.subject.start) + (this.#offset.value | 0);
    this.end = at;
    if (size === 0) return 0;
    if (at < this.subject.start) return FAILED;
    const value = typeof format === "number" ? this.#readText(at, size, format) : this.#readBinary(at, size, format);
    if (value === FAILED || mask === 0) return value;
    return (value & mask) >>> (31 - Math.clz32(mask & -mask));
  }

  #readBinary(at: number, size: number, order: "big" | "little" | "dce"): number {
    const { bytes, end } = this.subject;
    if (at + size > end) return FAILED;
    let littleEndian = order === "little";
    if (order === "dce") {
      const { message } = this.context.traffic;
      if (message?.protocol !== "dcerpc") return FAILED;
      littleEndian = message.littleEndian;
    }
    let value = 0;
    for (let index = 0; index < size; index++)
      value = value * 256 + bytes[littleEndian ? at + size - 1 - index : at + index];
    this.end = at + size;
    return value;
  }

  /** As C's strtoul: blanks, a plus sign and "0x" may come first, and the number ends with its digits. */
  #readText(from: number, size: number, radix: number): number {
    const { bytes } = this.subject;
    const end = Math.min(from + size, this.subject.end);
    let at = from;
    while (at < end && (bytes[at] === 0x20 || (bytes[at] >= 0x09 && bytes[at] <= 0x0d))) at++;
    if (bytes[at] === 0x2b) at++;
    const hasPrefix = radix === 16 && at + 2 < end && bytes[at] === 0x30 && (bytes[at + 1] | 0x20) === 0x78;
    if (hasPrefix && digitValue(bytes[at + 2]) < radix) at += 2;

    const first = at;
    let value = 0;
    while (at < end && digitValue(bytes[at]) < radix) value = value * radix + digitValue(bytes[at++]);
    this.end = at;
    return at === first ? FAILED : Math.min(value, MAX);
  }
}

function digitValue(byte: number): number {
  if (byte >= 0x30 && byte <= 0x39) return byte - 0x30;
  const lower = byte | 0x20;
  return lower >= 0x61 && lower <= 0x66 ? lower - 0x61 + 10 : 16;
}
