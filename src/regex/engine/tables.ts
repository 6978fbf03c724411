// Compiled tables, installed in a machine, and the passes that run them over input.

import { type InstalledCircuit, installCircuit } from "../codegen/circuit.js";
import * as layout from "../kernels/layout.js";
import { type Cache, type Kernels, Machine } from "../kernels/machine.js";
import type { LaidOut } from "../tables/image.js";

// Read once: a module's namespace is slow to index in a hot path.
const { DATA, LOOK_BACK, MODE_MATCHING, RESULT_ACTIVITY, RESULT_REPORTS, RESULT_STATE, RESULT_STATE_WORDS } = layout;
const { ACTIVITY_MATCHING, ACTIVITY_NONE, REPORT_PATTERN, SPAN_HIGH, SPAN_LOW, SPAN_NEXT } = layout;
const { STATE_BYTES_PER_DOUBLE } = layout;

/** At worst every stage has a span for every other byte of a chunk, so many stages take shorter chunks. */
const STAGE_BYTES_PER_CHUNK = 1 << 25;
const SHORTEST_CHUNK = 2048;

/**
 * What a pass carries from one chunk to the next. It lives with the caller, so that an abandoned pass is plain garbage,
 * and in an array of doubles, which takes 48 bytes beside them where a typed array takes 200.
 * The first holds the count of words and the activity; the kernels' packed state follows.
 */
export type PassState = number[];

const ACTIVITY_BITS = 2;
const ARRAY_BYTES = 48;

/** The fraction makes it an array of doubles. All come from here, so the code that reads them meets one kind of array. */
function newState(length: number): PassState {
  const state = new Array<number>(length);
  state[0] = 0.5;
  return state;
}

/** Before the first chunk. */
export const NO_STATE: PassState = newState(1).fill(layout.ACTIVITY_AT_END);

const doublesFor = (words: number): number => ((4 * words + STATE_BYTES_PER_DOUBLE - 1) / STATE_BYTES_PER_DOUBLE) | 0;
const activityOf = (state: PassState): number => state[0] & ((1 << ACTIVITY_BITS) - 1);
/** Whether every match that is yet to end starts in the last `LOOK_BACK / 2` bytes, or later. */
export const isIdle = (state: PassState): boolean => activityOf(state) !== ACTIVITY_MATCHING;
export const needsEnd = (state: PassState): boolean => activityOf(state) !== ACTIVITY_NONE;
export const bytesOfState = (state: PassState): number => (state === NO_STATE ? 0 : ARRAY_BYTES + 8 * state.length);
export const bytesOfStateFor = (packed: number): number => ARRAY_BYTES + 8 * (1 + doublesFor(packed / 4));

/** Gets a span of a pattern's ends, both included, as offsets in the whole input. */
export interface EndSink {
  ends(pattern: number, from: number, to: number): void;
}

export class Tables {
  readonly address: number;
  readonly chunkBytes: number;
  readonly caches: Cache[] = [];
  readonly circuit: InstalledCircuit | undefined;
  readonly #kernels: Kernels;

  constructor(
    { image, circuit }: Pick<LaidOut, "image" | "circuit">,
    stages: number,
    readonly machine: Machine = Machine.for(image),
    cacheBytes = 0,
  ) {
    this.address = machine.install(image);
    this.circuit = circuit.length > 0 ? installCircuit(circuit, machine, this.address) : undefined;
    this.#kernels = (this.circuit ?? machine).kernels;
    this.chunkBytes = Math.min(layout.MAX_CHUNK, Math.max(SHORTEST_CHUNK, Math.floor(STAGE_BYTES_PER_CHUNK / stages)));
    const list = machine.words[(this.address + layout.IMAGE_LAZY_DFAS) >> 2] >> 2;
    for (let entry = list; list !== 0 && machine.words[entry] !== 0; entry++) {
      this.caches.push(machine.addCache(machine.words[entry], cacheBytes));
    }
  }

  /** How many patterns match in `data[start..end)`. Their indexes are in the machine's words from `matchedAt`. */
  matching(data: Uint8Array, start: number, end: number): number {
    let state = NO_STATE;
    for (let from = start; ; from += this.chunkBytes) {
      const to = Math.min(end, from + this.chunkBytes);
      this.machine.load(data, from, to);
      if (from === start && to === end) return this.matchingInChunk(to - from);
      const count = this.scan(state, MODE_MATCHING, to - from, to === end, from - start);
      if (to === end) return count;
      state = this.keep(state);
    }
  }

  /** As `matching`, for an input that is the machine's chunk. */
  matchingInChunk(length: number): number {
    const { machine } = this;
    if (this.caches.length > 0) machine.growCache();
    const count = this.#kernels.matching(this.address, length);
    machine.refresh();
    return count;
  }

  get matchedAt(): number {
    return this.machine.words[RESULT_REPORTS >> 2] >> 2;
  }

  /**
   * Scans the machine's chunk, which lies at `offset` in the input. A pass can join an input midway, at `joinedAt`,
   * after the byte `previous`. In `MODE_MATCHING`, a last chunk gives the count that `matching` does.
   */
  scan(
    state: PassState,
    mode: number,
    length: number,
    isLast: boolean,
    offset: number,
    joinedAt = 0,
    previous = 0,
  ): number {
    const { machine } = this;
    if (this.caches.length > 0) machine.growCache();
    const words = state[0] >> ACTIVITY_BITS;
    if (words === 0) machine.bytes[DATA - 1] = previous;
    else this.#restore(state, doublesFor(words));
    const seen = Math.min(offset, LOOK_BACK);
    const owned = Math.min(offset - joinedAt, LOOK_BACK / 2);
    const matched = this.#kernels.scan(this.address, length, mode, isLast ? 1 : 0, seen, owned, words);
    machine.refresh();
    return matched;
  }

  #restore(state: PassState, count: number): void {
    const { machine } = this;
    machine.reserve(machine.arena + 8 * count + LOOK_BACK);
    const { doubles } = machine;
    const base = (machine.arena >> 3) - 1;
    for (let index = 1; index <= count; index++) doubles[base + index] = state[index];
  }

  /** Switches a pattern off for good in the pass that is scanned next. */
  silence(pattern: number): void {
    this.#kernels.silence(this.address, pattern);
  }

  /** The state after the last scan, in `room` if that is large enough. */
  keep(room: PassState): PassState {
    const { words, doubles } = this.machine;
    const stateWords = words[RESULT_STATE_WORDS >> 2];
    const count = doublesFor(stateWords);
    // A state that has grown once is likely to again.
    const state = count < room.length ? room : newState(1 + count + (room === NO_STATE ? 0 : count >> 2));
    const base = (words[RESULT_STATE >> 2] >> 3) - 1;
    state[0] = (stateWords << ACTIVITY_BITS) | words[RESULT_ACTIVITY >> 2];
    for (let index = 1; index <= count; index++) state[index] = doubles[base + index];
    return state;
  }

  get hasReports(): boolean {
    return this.machine.words[RESULT_REPORTS >> 2] !== 0;
  }

  /** Passes on the ends that the last scan found, each pattern's in order. The sink must leave the machine alone. */
  report(offset: number, sink: EndSink): void {
    const { words } = this.machine;
    for (let span = words[RESULT_REPORTS >> 2]; span !== 0; span = words[(span + SPAN_NEXT) >> 2]) {
      const from = offset + words[(span + SPAN_LOW) >> 2];
      sink.ends(words[(span + REPORT_PATTERN) >> 2], from, offset + words[(span + SPAN_HIGH) >> 2]);
    }
  }
}
