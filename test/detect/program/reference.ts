/** What a rule's steps mean on one payload, by trying every way, with strings, `RegExp` and `BigInt`. */

const lower = (text) => text.replace(/[A-Z]/g, (letter) => letter.toLowerCase());

function* contentEnds({ bytes, caseless, relative, offset, depth, atEnd }, data, cursor, value) {
  const fold = caseless ? lower : (text) => text;
  const literal = fold(Buffer.from(bytes).toString("latin1"));
  const from = (relative ? cursor : 0) + value(offset);
  const end = Math.min(from + value(depth ?? Infinity), data.length);
  for (let at = Math.max(from, 0); at + literal.length <= end; at++) {
    if (fold(data).startsWith(literal, at) && (!atEnd || at + literal.length === data.length))
      yield at + literal.length;
  }
}

function* pcreEnds({ source, flags, relative }, data, cursor) {
  const start = relative ? cursor : 0;
  const regex = new RegExp(source, `g${flags}`);
  for (let from = 0; from <= data.length - start; ) {
    regex.lastIndex = from;
    if (!regex.exec(data.slice(start))) return;
    from = Math.max(regex.lastIndex, from + 1);
    yield start + regex.lastIndex;
  }
}

const DIGITS = { 8: /^\s*\+?([0-7]+)/, 10: /^\s*\+?(\d+)/, 16: /^\s*\+?(?:0x(?=[\da-f]))?([\da-f]+)/i };

/** The number and the offset after it, or nothing. */
function read({ size, offset, relative, format, mask, wide }, data, cursor, value) {
  const at = (relative ? cursor : 0) + (value(offset) | 0);
  if (at < 0) return [];
  const text = data.slice(at, at + size);
  const digits = DIGITS[format]?.exec(text);
  if (DIGITS[format] ? !digits : text.length < size) return [];
  const bytes = Buffer.from(text, "latin1");
  const whole = digits
    ? Math.min(Number.parseInt(digits[1], format), wide ? Infinity : 2 ** 32 - 1)
    : bytes[format === "big" ? "readUIntBE" : "readUIntLE"](0, size);
  return [mask ? ((whole & mask) >>> 0) / (mask & -mask) : whole, at + (digits ? digits[0].length : size)];
}

function scale(number, { multiplier, align, read }) {
  const aligned = Math.ceil((read.wide ? number * multiplier : (number * multiplier) % 2 ** 32) / align) * align;
  return read.wide ? aligned : aligned % 2 ** 32;
}

const COMPARISONS = {
  "=": (a, b) => a === b,
  "<": (a, b) => a < b,
  ">": (a, b) => a > b,
  "<=": (a, b) => a <= b,
  ">=": (a, b) => a >= b,
  "&": (a, b) => (a & b) !== 0,
  "^": (a, b) => a !== b,
};

function calculate(operator, a, b, wide) {
  const bits = wide ? 64 : 32;
  if (operator === "+") return a + b;
  if (operator === "-") return wide ? BigInt.asUintN(bits, a - b) : a - b;
  if (operator === "*") return a * b;
  if (operator === "/") return a / b;
  const places = wide ? b : b % 32n;
  return operator === "<<" ? BigInt.asUintN(bits, a << places) : a >> places;
}

/** Each way in which the step holds: the cursor after it, and any number that it stores. */
function* ways(step, data, cursor, value) {
  if (step.kind === "content" || step.kind === "pcre") {
    const ends = [...(step.kind === "content" ? contentEnds : pcreEnds)(step, data, cursor, value)];
    if (!step.negated) for (const end of ends) yield [end];
    else if (ends.length === 0) yield [cursor];
    return;
  }
  if (step.kind === "isdataat") {
    const isPresent = (step.relative ? cursor : 0) + value(step.offset) < data.length + Number(step.counts);
    if (isPresent !== step.negated) yield [cursor];
    return;
  }
  const [number, end] = read(step.read, data, cursor, value);
  const { wide } = step.read;
  if (number === undefined) return;
  if (step.kind === "byte_extract") yield [end, scale(number, step)];
  if (step.kind === "byte_test" && COMPARISONS[step.operator](number, value(step.value)) !== step.negated)
    yield [cursor];
  if (step.kind === "byte_math") {
    const result = Number(calculate(step.operator, BigInt(number), BigInt(step.value), wide));
    if (result >= 0 && (wide || result < 2 ** 32)) yield [wide ? end : cursor, result];
  }
  if (step.kind === "byte_jump") {
    const sum = { number: end, start: 0, end: data.length }[step.from] + scale(number, step) + value(step.postOffset);
    const target = wide ? Math.max(sum, 0) : sum >>> 0;
    if (target <= data.length) yield [target];
  }
}

export function holds([step, ...rest], data, cursor = 0, variables = {}) {
  if (!step) return true;
  const value = (operand) => (typeof operand === "string" ? variables[operand] : operand);
  for (const [after, stored] of ways(step, data, cursor, value)) {
    if (holds(rest, data, after, step.name ? { ...variables, [step.name]: stored } : variables)) return true;
  }
  return false;
}
