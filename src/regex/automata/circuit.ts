// A pattern as a Boolean circuit over bit streams, which have a bit for each offset of the input.
//
// A marker is the stream of the offsets that a match in progress has reached. Each step turns one marker into the next
// with a few word operations, for a whole block of offsets at once and with no branch on the data. The technique is that
// of Cameron et al., "Bitwise Data Parallelism in Regular Expression Matching". Here counted repeats keep counters,
// and are not unrolled. The steps are plain data, which `codegen/circuit.ts` turns into WebAssembly.

import { BLOCK_BYTES } from "../kernels/layout.js";
import { ANY_BYTE, ANY_SYMBOL, type ByteSet, EDGE } from "../syntax/byte-set.js";
import { isAnchored } from "../syntax/measure.js";
import { type Context, itemsOf, type Node, type Repeat } from "../syntax/tree.js";
import { chanceOf } from "./rarity.js";
import { type Run, runOf } from "./simplify.js";
import { endsAtEachDollar } from "./thompson.js";

/** Four hexadecimal digits for each high nibble, with a bit for each low nibble that makes a member. */
export type ByteTable = string;

/** What may stand on one side of an offset. Absent where anything may. */
export interface Side {
  readonly bytes: ByteTable;
  readonly edge: boolean;
}

export type Step =
  /** Reads one byte that `enters` has, and then any number that `loops` has. */
  | { readonly op: "cell"; readonly enters?: ByteTable; readonly loops?: ByteTable }
  | { readonly op: "at least" | "exactly" | "at most"; readonly bytes: ByteTable; readonly count: number }
  | { readonly op: "assert"; readonly before?: Side; readonly after?: Side }
  | { readonly op: "choice"; readonly options: readonly (readonly Step[])[] }
  /** Any number of rounds. The body holds no counter and no other loop. */
  | { readonly op: "loop"; readonly body: readonly Step[] }
  /** Passed over in a block that no match in progress reaches. */
  | { readonly op: "guard"; readonly body: readonly Step[] }
  /** A late end lies one byte before the marker, and counts only where that is at the end of the input. */
  | { readonly op: "end" | "late end" };

/** In word operations. */
const SIZE = { cell: 11, counter: 40, assert: 5, guard: 4, end: 6 };
/** Up to this count, cells cost less than a counter. */
const LONGEST_UNROLLED = 3;
const LONGEST_UNROLLED_IN_LOOP = 8;
const LARGEST = 3000;
/** A guard stands where a marker is expected in at most this share of blocks, with at least this much to pass over. */
const GUARDED_SHARE = 0.5;
const GUARDED_SIZE = 20;
/** Bytes of a kind come in runs, so one that follows a match is likelier to match than chance has it. */
const FOLLOWING = 2;
const ROUNDS_OF_LOOP = 2;

class DoesNotFit extends Error {}

const tables = new WeakMap<ByteSet, ByteTable>();

function tableOf(set: ByteSet): ByteTable {
  const known = tables.get(set);
  if (known) return known;
  const rows = new Array<number>(16).fill(0);
  for (const byte of set.members) if (byte !== EDGE) rows[byte >> 4] |= 1 << (byte & 15);
  const table = rows.map((row) => row.toString(16).padStart(4, "0")).join("");
  tables.set(set, table);
  return table;
}

export const EVERY_BYTE = tableOf(ANY_BYTE);

export const rowsOf = (table: ByteTable): number[] =>
  Array.from({ length: 16 }, (_, high) => Number.parseInt(table.slice(4 * high, 4 * high + 4), 16));

const sideOf = (set: ByteSet): Side | undefined =>
  set.equals(ANY_SYMBOL) ? undefined : { bytes: tableOf(set), edge: set.has(EDGE) };

/** Steps, with the share of offsets that their marker is expected to have for each that their input has. */
interface Stretch {
  readonly steps: readonly Step[];
  readonly passing: number;
}

const NOTHING: Stretch = { steps: [], passing: 1 };
const one = (step: Step, passing: number): Stretch => ({ steps: [step], passing });
const passingOf = (set: ByteSet): number => Math.min(1, FOLLOWING * chanceOf([set]));
const lengthOfRun = (set: ByteSet): number => 1 / Math.max(1 - chanceOf([set]), 1 / BLOCK_BYTES ** 2);

function either(options: readonly Stretch[]): Stretch {
  if (options.length === 1) return options[0];
  const passing = options.reduce((sum, option) => sum + option.passing, 0);
  return one({ op: "choice", options: options.map(({ steps }) => steps) }, passing);
}

/** The operations that the steps take where each guard is passed by that `share` of the blocks. */
export function sizeOf(steps: readonly Step[], share = 1): number {
  return steps.reduce((sum, step) => sum + sizeOfStep(step, share), 0);
}

function sizeOfStep(step: Step, share: number): number {
  switch (step.op) {
    case "cell":
    case "assert":
      return SIZE[step.op];
    case "choice":
      return step.options.reduce((sum, option) => sum + 1 + sizeOf(option, share), 0);
    case "loop":
      return ROUNDS_OF_LOOP * sizeOf(step.body, share);
    case "guard":
      return SIZE.guard + share * sizeOf(step.body, share);
    case "end":
    case "late end":
      return SIZE.end;
    default:
      return SIZE.counter;
  }
}

/** A cell takes the loop that follows it, and so the two carry one bit from block to block. */
function joinLoops(steps: readonly Step[]): Step[] {
  const joined: Step[] = [];
  for (const step of steps) {
    const last = joined.at(-1);
    if (step.op === "cell" && !step.enters && last?.op === "cell" && !last.loops) {
      joined[joined.length - 1] = { ...last, loops: step.loops };
    } else joined.push(step);
  }
  return joined;
}

/** Puts the stretches in a row, for a marker that has a `share` of the offsets, with guards where it has grown rare. */
function inRow(stretches: readonly Stretch[], share: number): Stretch {
  const rows: Step[][] = [[]];
  let passing = 1;
  let reached = share;
  for (const stretch of stretches) {
    if (reached * BLOCK_BYTES <= GUARDED_SHARE) {
      rows.push([]);
      reached = 1 / BLOCK_BYTES;
    }
    rows[rows.length - 1].push(...stretch.steps);
    passing *= stretch.passing;
    reached = Math.min(1, reached * stretch.passing);
  }
  const steps = rows.reduceRight((body, row) =>
    joinLoops([...row, ...(sizeOf(body) >= GUARDED_SIZE ? [{ op: "guard", body } as const] : body)]),
  );
  return { steps, passing };
}

class Lowering {
  #isInLoop = false;
  #stretches = 0;

  /** The marker before the items has that `share` of the offsets. At 1 it has them all. */
  row(items: readonly Node[], share: number, last: readonly Stretch[] = []): Stretch {
    const stretches: Stretch[] = [];
    let reached = share;
    for (const item of items) {
      for (const stretch of this.#lower(item, reached)) {
        if (++this.#stretches * SIZE.assert > LARGEST) throw new DoesNotFit();
        stretches.push(stretch);
        reached = Math.min(0.5, Math.max(reached * stretch.passing, 1 / BLOCK_BYTES));
      }
    }
    return inRow([...stretches, ...last], share);
  }

  #lower(node: Node, share: number): Stretch[] {
    const run = runOf(node);
    if (run) return this.#run(share === 1 ? { ...run, max: run.min > LONGEST_UNROLLED ? Infinity : run.min } : run);
    switch (node.kind) {
      case "assert":
        return [either(node.cases.map((each) => assertion(each, isAnchored(node))))];
      case "sequence":
        return [this.row(node.items, share)];
      case "choice":
        return [either(node.options.map((option) => this.row(itemsOf(option), share)))];
      case "repeat":
        return this.#repeat(node, Math.min(share, 0.5));
      default:
        throw new TypeError(`a ${node.kind} is no part of a circuit: simplify the tree first`);
    }
  }

  #run({ set, min, max }: Run): Stretch[] {
    const [bytes, more] = [tableOf(set), max - min];
    const longest = this.#isInLoop ? LONGEST_UNROLLED_IN_LOOP : LONGEST_UNROLLED;
    const needsCounter = min > longest || (more > longest && max < Infinity);
    if ((needsCounter && this.#isInLoop) || (min > BLOCK_BYTES && max < Infinity)) throw new DoesNotFit();
    const cell = one({ op: "cell", enters: bytes }, passingOf(set));
    const surviving = passingOf(set) ** Math.sqrt(min);
    const spread = Math.min(more + 1, lengthOfRun(set));
    if (min > longest && max === Infinity) return [one({ op: "at least", bytes, count: min }, surviving * spread)];
    const needed =
      min > longest ? [one({ op: "exactly", bytes, count: min }, surviving)] : new Array<Stretch>(min).fill(cell);
    if (max === Infinity) return [...needed, one({ op: "cell", loops: bytes }, spread)];
    if (more > longest) return [...needed, one({ op: "at most", bytes, count: more }, spread)];
    return [...needed, ...new Array<Stretch>(more).fill(either([NOTHING, cell]))];
  }

  #repeat({ body, min, max }: Repeat, share: number): Stretch[] {
    const copies = max === Infinity ? min : max;
    if (copies * SIZE.assert > LARGEST || (max === Infinity && this.#isInLoop)) throw new DoesNotFit();
    const rounds = Array.from({ length: copies }, (_, copy) => {
      const round = this.row(itemsOf(body), share);
      return copy < min ? round : either([NOTHING, round]);
    });
    if (max < Infinity) return rounds;
    this.#isInLoop = true;
    const { steps } = this.row(itemsOf(body), share);
    this.#isInLoop = false;
    return [...rounds, one({ op: "loop", body: steps }, 1)];
  }
}

/** That `$` held before a newline is known only once the input has ended after it. */
function assertion({ before, after, final }: Context, isAtStart: boolean): Stretch {
  if (final) {
    const newline = tableOf(after.intersect(ANY_BYTE));
    return {
      steps: [{ op: "assert", before: sideOf(before) }, { op: "cell", enters: newline }, { op: "late end" }],
      passing: 0,
    };
  }
  const passing = isAtStart ? 0 : chanceOf([before]) * chanceOf([after]);
  return one({ op: "assert", before: sideOf(before), after: sideOf(after) }, passing);
}

/** The steps from every offset to the ends of a simplified tree. Nothing if it is too large, or its loops nest. */
export function lowerToCircuit(tree: Node): readonly Step[] | undefined {
  if (!endsAtEachDollar(tree)) return undefined;
  try {
    const { steps } = new Lowering().row(itemsOf(tree), 1, [one({ op: "end" }, 1)]);
    return sizeOf(steps) <= LARGEST ? steps : undefined;
  } catch (error) {
    if (error instanceof DoesNotFit) return undefined;
    throw error;
  }
}
