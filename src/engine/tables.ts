// Compiled tables, installed in a machine, and the passes that run them over input.

import * as layout from "../kernels/layout.js";
import { type Image, Machine } from "../kernels/machine.js";

// Read once: a module's namespace is slow to index in a hot path.
const { DATA, LOOK_BACK, MODE_MATCHING, RESULT_REPORTS, RESULT_STATE, RESULT_STATE_WORDS } = layout;
const { REPORT_PATTERN, SPAN_HIGH, SPAN_LOW, SPAN_NEXT } = layout;

/** At worst every stage has a span for every other byte of a chunk, so many stages take shorter chunks. */
const STAGE_BYTES_PER_CHUNK = 1 << 25;
const SHORTEST_CHUNK = 2048;
const NO_STATE = new Array<number>(0);

export class Tables {
  readonly address: number;
  readonly chunkBytes: number;

  constructor(
    image: Image,
    stages: number,
    readonly machine: Machine = Machine.for(image),
  ) {
    this.address = machine.install(image);
    this.chunkBytes = Math.min(layout.MAX_CHUNK, Math.max(SHORTEST_CHUNK, Math.floor(STAGE_BYTES_PER_CHUNK / stages)));
  }

  /** How many patterns match in `data[start..end)`. Their indexes are in the machine's words from `matchedAt`. */
  matching(data: Uint8Array, start: number, end: number): number {
    const { machine } = this;
    if (end - start > this.chunkBytes) {
      const pass = new Pass(this, MODE_MATCHING);
      pass.write(data, start, end);
      return pass.end();
    }
    machine.load(data, start, end);
    const count = machine.scan(this.address, end - start, MODE_MATCHING, 1, 0, 0, 0);
    machine.refresh();
    return count;
  }

  get matchedAt(): number {
    return this.machine.words[RESULT_REPORTS >> 2] >> 2;
  }
}

/** One input's way through one set of tables. Its state lives here, so that an abandoned pass is plain garbage. */
export class Pass {
  private state: number[] = NO_STATE;
  private stateWords = 0;
  protected readonly joinedAt: number;

  /** A pass can join an input midway, at `offset`, after the byte `previous`. */
  constructor(
    private readonly tables: Tables,
    private readonly mode: number,
    private offset = 0,
    private readonly previous = 0,
  ) {
    this.joinedAt = offset;
  }

  write(data: Uint8Array, start: number, end: number): void {
    const { tables } = this;
    for (let from = start; from < end; from += tables.chunkBytes) {
      const to = Math.min(end, from + tables.chunkBytes);
      tables.machine.load(data, from, to);
      this.scan(to - from, 0);
      this.keepState();
    }
  }

  /** In `MODE_MATCHING`, gives the count that `Tables.matching` does. */
  end(): number {
    return this.scan(0, 1);
  }

  private scan(length: number, isLast: number): number {
    const { machine, address } = this.tables;
    const { state, stateWords, offset } = this;
    machine.reserve(machine.arena + 4 * stateWords);
    const { words } = machine;
    const base = machine.arena >> 2;
    for (let index = 0; index < stateWords; index++) words[base + index] = state[index];
    if (stateWords === 0) machine.bytes[DATA - 1] = this.previous;
    const owned = Math.min(offset - this.joinedAt, LOOK_BACK / 2);
    const count = machine.scan(address, length, this.mode, isLast, Math.min(offset, LOOK_BACK), owned, stateWords);
    machine.refresh();
    if (this.mode !== MODE_MATCHING) this.report(machine.words);
    this.offset += length;
    return count;
  }

  /** Gets a span of a pattern's ends, both included, as offsets in the whole input. */
  protected ends(_pattern: number, _from: number, _to: number): void {}

  private report(words: Int32Array): void {
    for (let span = words[RESULT_REPORTS >> 2]; span !== 0; span = words[(span + SPAN_NEXT) >> 2]) {
      const from = this.offset + words[(span + SPAN_LOW) >> 2];
      this.ends(words[(span + REPORT_PATTERN) >> 2], from, this.offset + words[(span + SPAN_HIGH) >> 2]);
    }
  }

  private keepState(): void {
    const { words } = this.tables.machine;
    const base = words[RESULT_STATE >> 2] >> 2;
    const count = words[RESULT_STATE_WORDS >> 2];
    if (count > this.state.length) this.state = new Array<number>(count + (count >> 1));
    const { state } = this;
    for (let index = 0; index < count; index++) state[index] = words[base + index];
    this.stateWords = count;
  }
}
