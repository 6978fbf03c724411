// The `byte_` steps, which read a number from the buffer. Arithmetic is unsigned: 32 bits wide as in Snort, or
// `wide` as in Suricata, where it is exact up to 2^53.
import type { Arithmetic, Comparison, NumberSource, Step } from "../../../rules/rule.js";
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
  "^": (a, b) => a !== b,
};

const ARITHMETIC: Readonly<Record<Arithmetic, (a: number, b: number) => number>> = {
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "/": (a, b) => Math.floor(a / b),
  "<<": (a, b) => (a << b) >>> 0,
  ">>": (a, b) => a >>> b,
};

const WIDE_ARITHMETIC: typeof ARITHMETIC = {
  ...ARITHMETIC,
  "-": (a, b) => (a < b ? 2 ** 64 : 0) + a - b,
  "<<": (a, b) => (b < 64 ? (a * 2 ** b) % 2 ** 64 : 0),
  ">>": (a, b) => Math.floor(a / 2 ** b),
};

export function compileNumberStep(step: NumberStep, subject: Subject, context: Context, next: Matcher): Matcher {
  const reader = new NumberReader(step.read, subject, context);
  const { wide } = step.read;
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
      const [apply, operand] = [(wide ? WIDE_ARITHMETIC : ARITHMETIC)[step.operator], context.operand(step.value)];
      const variable = context.operand(step.name);
      return (cursor) => {
        const value = reader.read(cursor);
        const result = apply(value, operand.value);
        if (value === FAILED || !(result >= 0 && result <= (wide ? 2 ** 64 : MAX))) return false;
        variable.value = result;
        return next(wide ? reader.end : cursor);
      };
    }
    case "byte_jump": {
      const postOffset = context.operand(step.postOffset);
      return (cursor) => {
        const value = reader.read(cursor);
        if (value === FAILED) return false;
        const base = step.from === "number" ? reader.end - subject.start : step.from === "end" ? subject.length : 0;
        const sum = base + scale(value, step) + postOffset.value;
        const target = wide ? Math.max(sum, 0) : sum >>> 0;
        return target <= subject.length && next(subject.start + target);
      };
    }
  }
}

function scale(
  value: number,
  { multiplier, align, read }: { multiplier: number; align: number; read: NumberSource },
): number {
  if (read.wide) return Math.ceil((value * multiplier) / align) * align;
  return (Math.ceil((Math.imul(value, multiplier) >>> 0) / align) * align) >>> 0;
}

export class NumberReader {
  /** Just past the number that was read last. */
  end = 0;
  readonly #offset: { value: number };
  readonly #size: { value: number };

  constructor(
    private readonly source: NumberSource,
    private readonly subject: Subject,
    private readonly context: Context,
  ) {
    this.#offset = context.operand(source.offset);
    this.#size = context.operand(source.size);
  }

  read(cursor: number): number {
    const { relative, format, mask } = this.source;
    const size = this.#size.value;
    const at = (relative ? cursor : this.subject.start - this.subject.before) + (this.#offset.value | 0);
    this.end = at;
    if (size === 0) return 0;
    if (at < this.subject.start) return FAILED;
    const value = typeof format === "number" ? this.#readText(at, size, format) : this.#readBinary(at, size, format);
    if (value === FAILED || mask === 0) return value;
    return (value & mask) >>> (31 - Math.clz32(mask & -mask));
  }

  #readBinary(at: number, size: number, order: "big" | "little" | "dce"): number {
    const { bytes, end } = this.subject;
    if (at + size > end || size > 8) return FAILED;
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
    if (at === first) return FAILED;
    return this.source.wide ? value : Math.min(value, MAX);
  }
}

function digitValue(byte: number): number {
  if (byte >= 0x30 && byte <= 0x39) return byte - 0x30;
  const lower = byte | 0x20;
  return lower >= 0x61 && lower <= 0x66 ? lower - 0x61 + 10 : 16;
}
