// Compiled tables, installed in a machine, and the passes that run them over input.

import { type InstalledCircuit, installCircuit } from "../codegen/circuit.js";
import * as layout from "../kernels/layout.js";
import { type Cache, type Kernels, Machine } from "../kernels/machine.js";
import type { LaidOut } from "../tables/image.js";
import { NO_STATE, type PassState, StateStore, wordsOf } from "./pass-state.js";

// Read once: a module's namespace is slow to index in a hot path.
const { DATA, LOOK_BACK, MODE_MATCHING, REPORT_PATTERN, RESULT_REPORTS, SPAN_HIGH, SPAN_LOW, SPAN_NEXT } = layout;

/** At worst every stage has a span for every other byte of a chunk, so many stages take shorter chunks. */
const STAGE_BYTES_PER_CHUNK = 1 << 25;
const SHORTEST_CHUNK = 2048;

/** Gets a span of a pattern's ends, both included, as offsets in the whole input. */
export interface EndSink {
  ends(pattern: number, from: number, to: number): void;
}

export class Tables {
  readonly address: number;
  readonly chunkBytes: number;
  readonly caches: Cache[] = [];
  readonly circuit: InstalledCircuit | undefined;
  /** Keeps the state that a scan leaves. */
  readonly states: StateStore;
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
    this.states = new StateStore(machine, this.#kernels, this.circuit?.stateBytes ?? 0);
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
      state = this.states.keep(state);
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
    const words = wordsOf(state);
    const slot = this.states.open(state, !isLast && mode !== MODE_MATCHING);
    if (words === 0) machine.bytes[DATA - 1] = previous;
    const seen = Math.min(offset, LOOK_BACK);
    const owned = Math.min(offset - joinedAt, LOOK_BACK / 2);
    const matched = this.#kernels.scan(this.address, length, mode, isLast ? 1 : 0, seen, owned, words, slot);
    machine.refresh();
    return matched;
  }

  /** Switches a pattern off for good in the pass that is scanned next. */
  silence(pattern: number): void {
    this.#kernels.silence(this.address, pattern);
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
