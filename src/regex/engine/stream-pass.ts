// A stream's pass over one tier. A stream has a chain of them: one for each tier that it began on, and more for the
// patterns that were added while it was open.

import { MODE_EVERY, MODE_ONCE } from "../kernels/layout.js";
import { Confirmer, type StreamPhase } from "./confirmer.js";
import type { Entry } from "./entry.js";
import type { History } from "./history.js";
import { Outbox } from "./outbox.js";
import { bytesOfState, isIdle, NO_STATE, needsEnd } from "./pass-state.js";
import type { EndSink } from "./tables.js";
import type { Tier } from "./tier.js";
import type { Limit } from "./types.js";

// On a 64-bit V8.
export const PASS_BYTES = 80;
const CONFIRMER_BYTES = 280;
const MAP_BYTES = 200;

/** No user code runs between a scan and the delivery that empties it, so one serves all streams. */
export const outbox = new Outbox();

export class StreamPass implements EndSink {
  #state = NO_STATE;
  /** By the index of their pattern. */
  #confirmers: Map<number, Confirmer> | undefined;

  /** It serves those of the tier's entries that came after the serial `after`, from the offset `joinedAt` on. */
  constructor(
    readonly tier: Tier,
    readonly after: number,
    readonly joinedAt: number,
    public next: StreamPass | undefined,
  ) {}

  get bytes(): number {
    const confirmers = this.#confirmers ? MAP_BYTES + CONFIRMER_BYTES * this.#confirmers.size : 0;
    return PASS_BYTES + bytesOfState(this.#state) + confirmers;
  }

  serves(entry: Entry): boolean {
    return !entry.removed && entry.serial > this.after;
  }

  get isSpent(): boolean {
    return !this.tier.entries.some((entry) => this.serves(entry));
  }

  /** Whether no match in progress began before the stream's last 64 bytes, and no candidate waits. */
  get isIdle(): boolean {
    return isIdle(this.#state) && ![...(this.#confirmers?.values() ?? [])].some(({ isWaiting }) => isWaiting);
  }

  /** Reads `bytes[start..end)`, which lie at `offset` in the stream after the byte `previous`. */
  write(once: boolean, bytes: Uint8Array, start: number, end: number, offset: number, previous: number): void {
    const { tables } = this.tier;
    for (let from = start; from < end; from += tables.chunkBytes) {
      const to = Math.min(end, from + tables.chunkBytes);
      tables.machine.load(bytes, from, to);
      this.#scan(once, to - from, false, offset + from - start, previous);
      this.#state = tables.states.keep(this.#state);
    }
  }

  takesAtOnce({ length }: Uint8Array): boolean {
    return length > 0 && length <= this.tier.tables.chunkBytes;
  }

  /** As `write`, for a chunk that it `takesAtOnce`, in a tier that confirms nothing. Gives how many bytes it grew by. */
  writeAtOnce(once: boolean, chunk: Uint8Array, offset: number, previous: number): number {
    const { tables } = this.tier;
    const before = this.#state;
    tables.machine.loadBytes(chunk);
    tables.scan(before, once ? MODE_ONCE : MODE_EVERY, chunk.length, false, offset, this.joinedAt, previous);
    const after = tables.states.keep(before);
    tables.report(offset, this);
    if (after === before) return 0;
    this.#state = after;
    return bytesOfState(after) - bytesOfState(before);
  }

  end(once: boolean, offset: number, previous: number): void {
    if (needsEnd(this.#state)) this.#scan(once, 0, true, offset, previous);
    else this.tier.tables.states.release(this.#state);
  }

  #scan(once: boolean, length: number, isLast: boolean, offset: number, previous: number): void {
    const { tables } = this.tier;
    if (once && this.#confirmers) this.#silenceConfirmed(this.#confirmers);
    tables.scan(this.#state, once ? MODE_ONCE : MODE_EVERY, length, isLast, offset, this.joinedAt, previous);
    tables.report(offset, this);
  }

  /** The tables cannot know that a candidate was a match, and would go on finding more. */
  #silenceConfirmed(confirmers: Map<number, Confirmer>): void {
    for (const { index, isDone } of confirmers.values()) {
      if (!isDone) continue;
      this.tier.tables.silence(index);
      confirmers.delete(index);
    }
  }

  ends(index: number, from: number, to: number): void {
    const entry = this.tier.entries[index];
    if (!this.serves(entry)) return;
    if (this.tier.isConfirmed[index] === 0) {
      outbox.add(entry, from, to);
      return;
    }
    this.#confirmers ??= new Map();
    let confirmer = this.#confirmers.get(index);
    if (!confirmer) {
      confirmer = new Confirmer(index, this.joinedAt);
      this.#confirmers.set(index, confirmer);
    }
    confirmer.add(from, to);
  }

  /** Sends the candidates that prove to be matches to the outbox. */
  confirm(once: boolean, history: History, phase: StreamPhase, limits: Limit[]): void {
    if (!this.#confirmers) return;
    for (const confirmer of this.#confirmers.values()) {
      if (confirmer.isWaiting)
        confirmer.settle(this.tier.wholeOf(confirmer.index), { once, history, phase, outbox, limits });
    }
  }

  forgetCandidates(): void {
    this.#confirmers = undefined;
  }
}

export function listOf(first: StreamPass | undefined): StreamPass[] {
  const passes: StreamPass[] = [];
  for (let pass = first; pass; pass = pass.next) passes.push(pass);
  return passes;
}

/** Links the passes in this order, and gives the first. */
export function chain(passes: readonly StreamPass[]): StreamPass | undefined {
  for (const [index, pass] of passes.entries()) pass.next = passes[index + 1];
  return passes[0];
}
