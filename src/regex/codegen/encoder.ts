// A small WebAssembly encoder: 32-bit integer code, with branches to labels, in a module that exports one function.

/** The target of a branch. It must name a `block` or `loop` that is open there. */
export type Label = object;

type Token =
  { readonly opens: number; readonly label: Label } | { readonly closes: true } | { readonly depthOf: Label };

/** Bytes of the binary format, in nested lists. An expression is code that leaves one value. */
export type Code = number | Token | readonly Code[];
/** A number stands for that constant. */
export type Value = number | readonly Code[];

export function unsigned(value: number): number[] {
  const bytes: number[] = [];
  let rest = value;
  for (; rest > 0x7f; rest >>>= 7) bytes.push((rest & 0x7f) | 0x80);
  return [...bytes, rest];
}

function signed(value: number): number[] {
  const bytes: number[] = [];
  let rest = value | 0;
  for (; rest < -0x40 || rest > 0x3f; rest >>= 7) bytes.push((rest & 0x7f) | 0x80);
  return [...bytes, rest & 0x7f];
}

const I32 = 0x7f;
const I64 = 0x7e;
const NO_RESULT = 0x40;
const operand = (value: Value): Code => (typeof value === "number" ? [0x41, signed(value)] : value);
export const operation =
  (opcode: number) =>
  (...operands: Value[]): Code[] => [operands.map(operand), opcode];

export const isZero = operation(0x45);
export const equal = operation(0x46);
export const unequal = operation(0x47);
export const less = operation(0x48);
export const greater = operation(0x4a);
export const atMost = operation(0x4c);
export const atMostUnsigned = operation(0x4d);
export const atLeast = operation(0x4e);
export const trailingZeros = operation(0x68);
export const add = operation(0x6a);
export const subtract = operation(0x6b);
export const multiply = operation(0x6c);
export const and = operation(0x71);
export const or = operation(0x72);
export const xor = operation(0x73);
export const shiftLeft = operation(0x74);
export const shiftRight = operation(0x75);
export const leave = operation(0x0f);
/** Both values are worked out. */
export const select = (test: Value, yes: Value, no: Value): Code[] => operation(0x1b)(yes, no, test);
/** Each value is worked out twice, so they should be locals or constants. */
export const least = (a: Value, b: Value): Code[] => select(less(a, b), a, b);
export const greatest = (a: Value, b: Value): Code[] => select(greater(a, b), a, b);

const access =
  (opcode: number) =>
  (address: Value, offset = 0): Code[] => [operand(address), opcode, 0, unsigned(offset)];
export const loadWord = access(0x28);
export const loadByte = access(0x2d);
export const loadHalf = access(0x2f);
export const storeWord = (address: Value, value: Value, offset = 0): Code =>
  access(0x36)([operand(address), operand(value)], offset);
export const storeByte = (address: Value, value: Value): Code => access(0x3a)([operand(address), operand(value)]);

/** Reads a local. The parameters come first. */
export const local = (index: number): readonly number[] => [0x20, ...unsigned(index)];
export const set = ([, ...index]: readonly number[], value: Value): Code => [operand(value), 0x21, index];
/** The imports come first, then the main function, and then the others. */
export const call = (index: number, ...values: Value[]): Code[] => [values.map(operand), 0x10, unsigned(index)];

export const END: Code = { closes: true };
export const openBlock = (label: Label): Code => ({ opens: 0x02, label });
export const openLoop = (label: Label): Code => ({ opens: 0x03, label });
export const jump = (label: Label): Code => [0x0c, { depthOf: label }];
export const jumpIf = (test: Value, label: Label): Code => [operand(test), 0x0d, { depthOf: label }];
export const when = (test: Value, ...body: Code[]): Code => [operand(test), { opens: 0x04, label: {} }, body, END];

/** The last label also takes every index beyond it. */
export const jumpByIndex = (index: Value, labels: readonly Label[]): Code => [
  operand(index),
  0x0e,
  unsigned(labels.length - 1),
  labels.map((label) => ({ depthOf: label })),
];

/** A jump to the label leaves the block. */
export function block(body: (exit: Label) => Code): Code {
  const exit = {};
  return [openBlock(exit), body(exit), END];
}

/** A jump to the label runs the body again. */
export function loop(body: (again: Label) => Code): Code {
  const again = {};
  return [openLoop(again), body(again), END];
}

function flatten(code: Code): number[] {
  const bytes: number[] = [];
  const levels = new Map<Label, number>();
  let level = 0;
  function write(part: Code): void {
    if (typeof part === "number") bytes.push(part);
    else if ("length" in part) for (const inner of part) write(inner);
    else if ("depthOf" in part) bytes.push(...unsigned(level - (levels.get(part.depthOf) as number)));
    else if ("opens" in part) {
      levels.set(part.label, ++level);
      bytes.push(part.opens, NO_RESULT);
    } else {
      level--;
      bytes.push(0x0b);
    }
  }
  write(code);
  return bytes;
}

const list = (items: readonly Code[]): Code => [unsigned(items.length), items];
const sized = (code: Code): Code => list(flatten(code));
const name = (text: string): Code => list(Array.from(text, (character) => character.charCodeAt(0)));
const section = (id: number, items: readonly Code[]): Code => [id, sized(list(items))];
const signature = (parameters: number): Code => [0x60, list(new Array<number>(parameters).fill(I32)), list([I32])];

export interface FunctionCode {
  readonly name: string;
  readonly parameters: number;
  readonly locals: number;
  /** Those of 64 bits, which come last. */
  readonly wideLocals?: number;
  /** It must end every path with `leave`. */
  readonly body: Code;
}

const HEADER = [0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0];
const SECTION = { types: 1, imports: 2, functions: 3, exports: 7, code: 10 };
const KIND = { function: 0, memory: 2 };
const UNREACHABLE = 0x00;

const bodyOf = ({ locals, wideLocals = 0, body }: FunctionCode): Code =>
  sized([
    list([
      [locals, I32],
      [unsigned(wideLocals), I64],
    ]),
    body,
    UNREACHABLE,
    END,
  ]);

/** The module imports `env.memory`, and from `env` the functions in `imports`, which gives their parameter counts. */
export function encodeModule(
  imports: Readonly<Record<string, number>>,
  main: FunctionCode,
  others: readonly FunctionCode[] = [],
): Uint8Array<ArrayBuffer> {
  const names = Object.keys(imports);
  const functions = [main, ...others];
  return Uint8Array.from(
    flatten([
      HEADER,
      section(
        SECTION.types,
        [...Object.values(imports), ...functions.map(({ parameters }) => parameters)].map(signature),
      ),
      section(SECTION.imports, [
        ...names.map((each, index) => [name("env"), name(each), KIND.function, index]),
        [name("env"), name("memory"), KIND.memory, 0, 0],
      ]),
      section(
        SECTION.functions,
        functions.map((_, index) => unsigned(names.length + index)),
      ),
      section(SECTION.exports, [[name(main.name), KIND.function, names.length]]),
      section(SECTION.code, functions.map(bodyOf)),
    ]),
  );
}
