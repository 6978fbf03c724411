// The `byte_` steps. Arithmetic is unsigned: 32 bits wide as in Snort, or `wide` as in Suricata, where it is exact up to
// 2^53.

import { compare, lowWord } from "./compare";
import { FAILED, subject } from "./context";
import { NO_NUMBER, numberEnd, readNumber } from "./read-number";
import { Arithmetic, ByteExtract, ByteJump, ByteMath, ByteTest, JumpOrigin, ScaledNumberStep } from "./step-records";

/** The nearest double. */
const TWO_TO_64: f64 = <f64>u64.MAX_VALUE;
const EXPONENT_BIAS = 1023;
const FRACTION_BITS = 52;

/** Infinite past the largest double. */
function twoTo(exponent: f64): f64 {
  return reinterpret<f64>((<u64>min(exponent, <f64>(EXPONENT_BIAS + 1)) + EXPONENT_BIAS) << FRACTION_BITS);
}

function scale(step: ScaledNumberStep, value: f64): f64 {
  const product = step.wide ? value * step.multiplier : <f64>(lowWord(value) * <u32>step.multiplier);
  const aligned = ceil(product / step.align) * step.align;
  return step.wide ? aligned : <f64>lowWord(aligned);
}

function calculate(step: ByteMath, a: f64, b: f64): f64 {
  switch (<i32>step.operator) {
    case Arithmetic.Add:
      return a + b;
    case Arithmetic.Subtract:
      return (step.wide && a < b ? TWO_TO_64 : 0) + a - b;
    case Arithmetic.Multiply:
      return a * b;
    case Arithmetic.Divide:
      return floor(a / b);
    case Arithmetic.ShiftLeft: {
      if (!step.wide) return <f64>(lowWord(a) << lowWord(b));
      const shifted = b < 64 ? a * twoTo(b) : 0;
      return shifted - floor(shifted / TWO_TO_64) * TWO_TO_64;
    }
    default:
      return step.wide ? floor(a / twoTo(b)) : <f64>(lowWord(a) >> lowWord(b));
  }
}

export function byteTest(step: ByteTest, cursor: i64): i64 {
  const value = readNumber(step, cursor);
  return value !== NO_NUMBER && compare(step.comparison, value, step.operand.value) !== step.negated ? cursor : FAILED;
}

export function byteExtract(step: ByteExtract, cursor: i64): i64 {
  const value = readNumber(step, cursor);
  if (value === NO_NUMBER) return FAILED;
  step.result.value = scale(step, value);
  return numberEnd;
}

export function byteMath(step: ByteMath, cursor: i64): i64 {
  const value = readNumber(step, cursor);
  if (value === NO_NUMBER) return FAILED;
  const result = calculate(step, value, step.operand.value);
  if (!(result >= 0 && result <= (step.wide ? TWO_TO_64 : <f64>u32.MAX_VALUE))) return FAILED;
  step.result.value = result;
  return step.wide ? numberEnd : cursor;
}

export function byteJump(step: ByteJump, cursor: i64): i64 {
  const value = readNumber(step, cursor);
  if (value === NO_NUMBER) return FAILED;
  const base = step.origin === JumpOrigin.Number ? numberEnd : step.origin === JumpOrigin.End ? subject.length : 0;
  const sum = <f64>base + scale(step, value) + step.postOffset.value;
  const target = step.wide ? max(sum, 0) : <f64>lowWord(sum);
  return target <= subject.length ? <i64>target : FAILED;
}
