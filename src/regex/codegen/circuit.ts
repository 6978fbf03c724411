// Turns a set's circuit into a WebAssembly module, with a function for each of its parts that loops over the blocks of
// a chunk. `kernels/assembly/circuit.ts` calls it, and draws what it reads and writes.

import { sizeOf } from "../automata/circuit.js";
import * as layout from "../kernels/layout.js";
import type { Kernels, Machine } from "../kernels/machine.js";
import type { CircuitOutput, CircuitPart } from "../tables/circuit.js";
import * as narrow from "./encoder.js";
import { type Code, call, encodeModule, type FunctionCode, jumpIf, leave, local, loop, set, when } from "./encoder.js";
import { type Field, StateWords } from "./state-words.js";
import { type Block, StepTranslator } from "./steps.js";
import { Streams } from "./streams.js";
import {
  and,
  constant,
  load,
  lowHalf,
  not,
  or,
  select,
  shiftLeft,
  shiftRight,
  store,
  subtract,
  unequal,
  type Word,
  widen,
} from "./wide.js";

export interface InstalledCircuit {
  /** An instance that calls the generated code. */
  readonly kernels: Kernels;
  readonly codeBytes: number;
  readonly stateBytes: number;
}

// The parameters, and then the 32-bit locals.
const [PLANES, STATE, ENDS, BYTES_LEFT, EDGES, FIRST_ONLY, PART, SEEN, DONE] = Array.from({ length: 9 }, (_, index) =>
  local(index),
);
const PARAMETERS = 7;
const WIDE_LOCALS_FROM = 9;
/** In word operations: a smaller output costs no more than a test of whether it is still wanted. */
const WORTH_SKIPPING = 25;

const hasEdge = (edge: number): Word => widen(narrow.unequal(narrow.and(EDGES, edge), 0));

class PartTranslator {
  readonly #streams = new Streams(PLANES, WIDE_LOCALS_FROM);
  readonly #carries: StateWords;
  /** The ends before the chunk, which later stages may read again, and the outputs that are wanted no more. */
  readonly #recent: StateWords;
  readonly #rowBytes: number;
  readonly #block: Block;

  constructor(private readonly outputs: readonly CircuitOutput[]) {
    const [size, lastOffset, afterBytes, beforeBytes, inputStart, inputEnd] = Array.from({ length: 6 }, () =>
      this.#streams.newLocal(),
    );
    this.#block = { size, lastOffset, afterBytes, beforeBytes, inputStart, inputEnd };
    this.#carries = new StateWords(this.#streams, size);
    this.#recent = new StateWords(this.#streams, constant(0));
    this.#rowBytes = 8 * outputs.length;
  }

  get stateBytes(): number {
    return this.#carries.bytes + this.#recent.bytes;
  }

  /** Its state lies at `offset` in that of the circuit. */
  translate(offset: number): FunctionCode {
    const fields = this.outputs.map(({ memory }) => (memory > 0 ? this.#recent.allocate(memory) : undefined));
    const done = this.outputs.some(({ reports }) => reports) ? this.#recent.allocate(this.outputs.length) : undefined;
    const block = this.#streams.scope(() => this.#translateBlock());
    const recentOffset = offset + this.#carries.bytes;
    const body = [
      this.#carries.load(STATE, offset),
      this.#recent.load(STATE, recentOffset),
      fields.map((field, output) => this.#restoreRecent(field, output)),
      done ? set(DONE, lowHalf(this.#recent.read(done))) : [],
      set(this.#block.inputStart, hasEdge(layout.EDGE_AT_START)),
      set(this.#block.afterBytes, not(hasEdge(layout.EDGE_AT_FLOOR))),
      loop((again) => [block, this.#nextBlock(), jumpIf(narrow.atLeast(BYTES_LEFT, 0), again)]),
      when(narrow.and(EDGES, layout.EDGE_AT_END), leave(SEEN)),
      set(ENDS, narrow.subtract(ENDS, this.#rowBytes)),
      fields.map((field, output) => (field ? this.#keepRecent(field, output) : [])),
      done ? this.#recent.write(done, widen(DONE)) : [],
      this.#recent.advance(),
      this.#carries.store(STATE, offset),
      this.#recent.store(STATE, recentOffset),
      leave(SEEN),
    ];
    const wideLocals = this.#streams.localsEnd - WIDE_LOCALS_FROM;
    return { name: "part", parameters: PARAMETERS, locals: WIDE_LOCALS_FROM - PARAMETERS, wideLocals, body };
  }

  #note(outputs: number, ends: Word): Code {
    return set(SEEN, narrow.select(unequal(ends, 0), narrow.or(SEEN, outputs), SEEN));
  }

  #restoreRecent(field: Field | undefined, output: number): Code {
    if (!field) return store(ENDS, 8 * output, constant(0));
    const ends = this.#recent.read(field);
    return [store(ENDS, 8 * output, shiftLeft(ends, 64 - field.width)), this.#note(1 << output, ends)];
  }

  /** `ENDS` is the row before the last. */
  #keepRecent(field: Field, output: number): Code {
    const { size } = this.#block;
    const last = shiftLeft(load(ENDS, this.#rowBytes + 8 * output), subtract(layout.BLOCK_BYTES, size));
    return this.#recent.write(field, shiftRight(or(last, shiftRight(load(ENDS, 8 * output), size)), 64 - field.width));
  }

  #translateBlock(): void {
    const streams = this.#streams;
    const { size, lastOffset, beforeBytes, inputEnd } = this.#block;
    const endsInput = narrow.and(
      narrow.less(BYTES_LEFT, layout.BLOCK_BYTES),
      narrow.unequal(narrow.and(EDGES, layout.EDGE_AT_END), 0),
    );
    streams.emit(
      set(ENDS, narrow.add(ENDS, this.#rowBytes)),
      set(size, widen(narrow.least(BYTES_LEFT, layout.BLOCK_BYTES))),
      set(lastOffset, shiftLeft(1, size)),
      set(beforeBytes, subtract(lastOffset, 1)),
      set(inputEnd, select(endsInput, lastOffset, 0)),
    );
    const inRow = streams.variable(or(shiftLeft(beforeBytes, 2), 3));
    const alike = new Map<string, number[]>();
    for (const [output, { steps }] of this.outputs.entries()) {
      const key = JSON.stringify(steps);
      alike.set(key, [...(alike.get(key) ?? []), output]);
      streams.emit(store(ENDS, 8 * output, constant(0)));
    }
    for (const outputs of alike.values()) this.#translateOutputs(outputs, inRow);
  }

  /** Takes outputs that have the same steps. */
  #translateOutputs(outputs: readonly number[], inRow: Word): void {
    const streams = this.#streams;
    const { steps } = this.outputs[outputs[0]];
    const all = outputs.reduce((bits, output) => bits | (1 << output), 0);
    const row = streams.variable(constant(0));
    const onEnds = (ends: Word): void => {
      streams.emit(
        set(row, or(row, and(ends, inRow))),
        outputs.map((output) => store(ENDS, 8 * output, row)),
        this.#note(all, row),
      );
    };
    const code = streams.scope(() => new StepTranslator(streams, this.#carries, this.#block, onEnds).row(steps), true);
    const maySkip = sizeOf(steps) >= WORTH_SKIPPING && outputs.every((output) => this.outputs[output].reports);
    streams.emit(maySkip ? when(narrow.unequal(narrow.and(DONE, all), all), code) : code);
  }

  #nextBlock(): Code {
    return [
      this.#carries.advance(),
      set(DONE, narrow.or(DONE, narrow.and(SEEN, FIRST_ONLY))),
      set(this.#block.inputStart, constant(0)),
      set(this.#block.afterBytes, constant(-1)),
      set(PLANES, narrow.add(PLANES, layout.PLANES_BYTES)),
      set(BYTES_LEFT, narrow.subtract(BYTES_LEFT, layout.BLOCK_BYTES)),
    ];
  }
}

/** `image` is the address of the tables that the parts were laid out with. */
export function installCircuit(parts: readonly CircuitPart[], machine: Machine, image: number): InstalledCircuit {
  let stateBytes = 0;
  const functions = parts.map((outputs) => {
    const translator = new PartTranslator(outputs);
    const code = translator.translate(stateBytes);
    stateBytes += translator.stateBytes;
    return code;
  });
  machine.words[(image + layout.IMAGE_CIRCUIT_STATE_BYTES) >> 2] = stateBytes;
  const calls = functions.map((_, index) =>
    when(narrow.equal(PART, index), leave(call(index + 1, PLANES, STATE, ENDS, BYTES_LEFT, EDGES, FIRST_ONLY, PART))),
  );
  const binary = encodeModule({}, { name: "runPart", parameters: PARAMETERS, locals: 0, body: calls }, functions);
  const { exports } = new WebAssembly.Instance(new WebAssembly.Module(binary), { env: { memory: machine.memory } });
  return { kernels: machine.instantiate(exports.runPart), codeBytes: binary.length, stateBytes };
}
