// Translates a circuit's steps, for one block. Bit i of a stream is the block's offset i, from 0 to its `size` in bytes,
// so its last offset is the first of the next block. The bits beyond are garbage, which no step moves downward.

import { type ByteTable, EVERY_BYTE, type Side, type Step } from "../automata/circuit.js";
import { BLOCK_BYTES } from "../kernels/layout.js";
import { type Code, jumpIf, loop, set, when } from "./encoder.js";
import type { Field, StateWords } from "./state-words.js";
import type { Local, Streams } from "./streams.js";
import {
  add,
  and,
  constant,
  leadingZeros,
  less,
  not,
  or,
  select,
  shiftLeft,
  shiftRight,
  subtract,
  trailingZeros,
  unequal,
  type Word,
  xor,
} from "./wide.js";

export interface Block {
  readonly size: Local;
  readonly lastOffset: Local;
  /** The offsets whose byte before them a match may start with. */
  readonly afterBytes: Local;
  /** The offsets that have a byte after them in this block. */
  readonly beforeBytes: Local;
  /** The offsets at which the input starts and ends, if they are in this block. */
  readonly inputStart: Local;
  readonly inputEnd: Local;
}

/** Takes a word in which bit i + 1 is an end at offset i. */
type OnEnds = (ends: Word) => void;

const EVERYWHERE = constant(-1);

export class StepTranslator {
  constructor(
    private readonly streams: Streams,
    private readonly state: StateWords,
    private readonly block: Block,
    private readonly onEnds: OnEnds,
  ) {}

  /** Gives the marker after the steps. */
  row(steps: readonly Step[], marker: Word = EVERYWHERE): Word {
    return steps.reduce((before, step) => this.streams.variable(this.#step(step, before)), marker);
  }

  #step(step: Step, marker: Word): Word {
    switch (step.op) {
      case "cell":
        return this.#cell(marker, step.enters, step.loops);
      case "at least":
        return this.#atLeast(marker, step.bytes, step.count);
      case "exactly":
        return and(this.#delay(marker, step.count), this.#atLeast(marker, step.bytes, step.count));
      case "at most":
        return this.#atMost(marker, step.bytes, step.count);
      case "assert":
        return and(and(marker, this.#before(step.before)), this.#after(step.after));
      case "choice":
        return step.options.reduce((all: Word, option) => or(all, this.row(option, marker)), constant(0));
      case "loop":
        return this.#loop(marker, step.body);
      case "guard":
        return this.#guard(marker, step.body);
      default:
        this.onEnds(step.op === "end" ? shiftLeft(marker, 1) : and(marker, this.block.inputEnd));
        return constant(0);
    }
  }

  #before(side: Side | undefined): Word {
    if (!side) return EVERYWHERE;
    const { inputStart } = this.block;
    return side.edge
      ? or(this.streams.after(side.bytes), inputStart)
      : and(this.streams.after(side.bytes), not(inputStart));
  }

  /** At the end of a block that the input outlasts nothing is known. The next block starts from the same marker. */
  #after(side: Side | undefined): Word {
    if (!side) return EVERYWHERE;
    const bytes = and(shiftRight(this.streams.after(side.bytes), 1), this.block.beforeBytes);
    return side.edge ? or(bytes, this.block.inputEnd) : bytes;
  }

  /** An addition carries each bit of the marker along its run of the class. */
  #throughRuns(marker: Word, bytes: ByteTable): Word {
    const { streams } = this;
    const from = streams.variable(marker);
    if (bytes === EVERY_BYTE) return or(from, subtract(0, from));
    const members = streams.variable(shiftRight(streams.after(bytes), 1));
    return or(xor(add(and(from, members), members), members), from);
  }

  #cell(marker: Word, enters: ByteTable | undefined, loops: ByteTable | undefined): Word {
    const { streams, state } = this;
    if (marker === EVERYWHERE && enters && !loops) return and(streams.after(enters), this.block.afterBytes);
    const carry = state.allocate(1);
    const entered = or(enters ? and(shiftLeft(marker, 1), streams.after(enters)) : marker, state.read(carry));
    const active = streams.variable(loops ? this.#throughRuns(entered, loops) : entered);
    streams.emit(state.carry(carry, and(active, this.block.lastOffset)));
    return active;
  }

  /** The offsets that a run from the marker reaches by reading at least one byte. */
  #inside(reached: Word, bytes: ByteTable): Word {
    return and(shiftLeft(reached, 1), this.streams.after(bytes));
  }

  #counterFor(count: number): Field {
    return this.state.allocate(32 - Math.clz32(count));
  }

  /** The offsets that end `count` bits of the stream in a row. The counter has the run before the block, up to that. */
  #inRuns(bits: Word, counter: Field, count: number): Word {
    const { streams, state } = this;
    const { size } = this.block;
    const stream = streams.variable(bits);
    const before = streams.variable(state.read(counter));
    const leading = streams.variable(trailingZeros(not(shiftRight(stream, 1))));
    const trailing = leadingZeros(not(shiftLeft(stream, subtract(BLOCK_BYTES, size))));
    const after = streams.variable(select(less(leading, size), trailing, add(before, size)));
    streams.emit(state.write(counter, select(less(after, count), after, count)));

    const missing = streams.variable(subtract(count, before));
    const goingOn = and(shiftLeft(-1, missing), subtract(shiftLeft(2, leading), 1));
    if (count > BLOCK_BYTES) return select(less(missing, 64), goingOn, 0);
    for (let covered = 1; covered < count; covered *= 2) {
      streams.emit(set(stream, and(stream, shiftLeft(stream, Math.min(covered, count - covered)))));
    }
    return or(stream, goingOn);
  }

  /** Only the earliest start of each run matters. */
  #atLeast(marker: Word, bytes: ByteTable, count: number): Word {
    const counter = this.#counterFor(count);
    const isOpen = select(unequal(this.state.read(counter), 0), 1, 0);
    const reached = marker === EVERYWHERE ? marker : this.#throughRuns(or(marker, isOpen), bytes);
    return this.#inRuns(this.#inside(reached, bytes), counter, count);
  }

  /** Only the latest start matters. */
  #atMost(marker: Word, bytes: ByteTable, count: number): Word {
    const reached = this.#cell(marker, undefined, bytes);
    const unrenewed = this.#inside(and(reached, not(marker)), bytes);
    return or(marker, and(reached, not(this.#inRuns(unrenewed, this.#counterFor(count), count))));
  }

  /** Moves the marker on by at most a block. */
  #delay(marker: Word, count: number): Word {
    const { state } = this;
    const { size } = this.block;
    const pending = state.allocate(count + 1);
    const beyond = shiftRight(shiftLeft(marker, subtract(BLOCK_BYTES, size)), BLOCK_BYTES - count);
    this.streams.emit(state.write(pending, or(beyond, shiftRight(state.read(pending), size))));
    return or(shiftLeft(marker, count), state.read(pending));
  }

  /** Each round adds an offset or is the last, so there are at most as many as the block has bytes. */
  #loop(marker: Word, body: readonly Step[]): Word {
    const { streams } = this;
    const reached = streams.variable(marker);
    const offsets = add(shiftLeft(this.block.beforeBytes, 1), 1);
    const round = (again: object): Code =>
      streams.scope(() => {
        const fresh = streams.variable(and(and(this.row(body, reached), not(reached)), offsets));
        streams.emit(set(reached, or(reached, fresh)), jumpIf(unequal(fresh, 0), again));
      });
    streams.emit(loop(round));
    return reached;
  }

  #guard(marker: Word, body: readonly Step[]): Word {
    const { streams, state } = this;
    const after = streams.variable(constant(0));
    const firstBit = state.bits;
    const code = streams.scope(() => streams.emit(set(after, this.row(body, marker))));
    streams.emit(when(unequal(or(marker, state.readFrom(firstBit)), 0), code));
    return after;
  }
}
