// What a pass of the tables carries from one chunk to the next.
//
// It lives with the caller, so that an abandoned pass is plain garbage, and in an array of doubles, which takes 48 bytes
// beside them where a typed array takes 200. The first holds the count of words, a slot and the activity; the kernels'
// packed state follows. Packing costs as much as scanning a short packet, and packets of one flow come in bursts. So the
// latest states stay unpacked in a few slots of the machine's memory, and go back to their arrays when evicted.

import * as layout from "../kernels/layout.js";
import type { Kernels, Machine } from "../kernels/machine.js";

// Read once: a module's namespace is slow to index in a hot path.
const { ACTIVITY_MATCHING, ACTIVITY_NONE, LOOK_BACK, RESULT_ACTIVITY, RESULT_STATE, RESULT_STATE_WORDS } = layout;
const { SLOT_ROOM, SLOT_STATE, SLOT_WORDS, STATE_BYTES_PER_DOUBLE } = layout;

export type PassState = number[];

const ACTIVITY_BITS = 2;
/** On real captures, a thousand would hardly be found more often. */
const SLOTS = 32;
const WORDS_UNIT = SLOTS << ACTIVITY_BITS;
/** What a slot holds beside the circuit's state. A larger state is packed after each chunk. */
const SPARE_BYTES = 1024;
/** A set that reads fewer chunks than this gets no slots. */
const WORTH_SLOTS = 64;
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
const slotOf = (state: PassState): number => (state[0] >> ACTIVITY_BITS) & (SLOTS - 1);
export const wordsOf = (state: PassState): number => (state[0] / WORDS_UNIT) | 0;
/** Whether every match that is yet to end starts in the last `LOOK_BACK / 2` bytes, or later. */
export const isIdle = (state: PassState): boolean => activityOf(state) !== ACTIVITY_MATCHING;
export const needsEnd = (state: PassState): boolean => activityOf(state) !== ACTIVITY_NONE;
export const bytesOfState = (state: PassState): number => (state === NO_STATE ? 0 : ARRAY_BYTES + 8 * state.length);
export const bytesOfStateFor = (packed: number): number => ARRAY_BYTES + 8 * (1 + doublesFor(packed / 4));

/** Moves the states of one image's passes into the machine and out of it. */
export class StateStore {
  readonly #machine: Machine;
  readonly #kernels: Kernels;
  readonly #slotBytes: number;
  /** For each slot, the array whose state it holds. */
  readonly #owners = new Array<PassState>(SLOTS).fill(NO_STATE);
  #chunksUntilSlots = WORTH_SLOTS;
  #firstSlot = 0;
  #nextEvicted = 0;
  /** That of the scan under way. */
  #slot = 0;

  constructor(machine: Machine, kernels: Kernels, circuitBytes: number) {
    this.#machine = machine;
    this.#kernels = kernels;
    this.#slotBytes = 64 * Math.ceil((circuitBytes + SPARE_BYTES) / 64);
  }

  get bytes(): number {
    return this.#firstSlot === 0 ? 0 : SLOTS * this.#slotBytes;
  }

  /**
   * Puts a state where the next scan reads it. Gives the address of its slot, or zero if it has none.
   * It is given one if it `mayStay` there after the scan.
   */
  open(state: PassState, mayStay: boolean): number {
    const slot = slotOf(state);
    if (state !== NO_STATE && this.#owners[slot] === state) {
      this.#slot = slot;
      if (!mayStay) this.release(state);
      return this.#firstSlot + slot * this.#slotBytes;
    }
    const address = mayStay ? this.#claimSlot() : 0;
    if (state !== NO_STATE) this.#copyIn(state);
    return address;
  }

  /** The state after the scan, in `room` if that is large enough. */
  keep(room: PassState): PassState {
    const { words } = this.#machine;
    const stateWords = words[RESULT_STATE_WORDS >> 2];
    const count = doublesFor(stateWords);
    // A state that has grown once is likely to again.
    const state = count < room.length ? room : newState(1 + count + (room === NO_STATE ? 0 : count >> 2));
    const slot = this.#slot;
    state[0] = stateWords * WORDS_UNIT + (slot << ACTIVITY_BITS) + words[RESULT_ACTIVITY >> 2];
    const packed = words[RESULT_STATE >> 2];
    if (packed === 0) {
      if (this.#owners[slot] !== state) this.#owners[slot] = state;
    } else {
      if (this.#owners[slot] === room) this.#owners[slot] = NO_STATE;
      this.#copyOut(packed, state);
    }
    return state;
  }

  /** For a state that will not be read again. */
  release(state: PassState): void {
    if (this.#owners[slotOf(state)] === state) this.#owners[slotOf(state)] = NO_STATE;
  }

  #claimSlot(): number {
    if (this.#firstSlot === 0) {
      if (--this.#chunksUntilSlots > 0) return 0;
      this.#firstSlot = this.#machine.allocate(SLOTS * this.#slotBytes);
    }
    // A slot that its stream has just left is the likeliest to be in the processor's cache.
    if (this.#owners[this.#slot] !== NO_STATE) this.#slot = this.#nextEvicted++ & (SLOTS - 1);
    this.#nextEvicted &= SLOTS - 1;
    const address = this.#firstSlot + this.#slot * this.#slotBytes;
    const owner = this.#owners[this.#slot];
    if (owner !== NO_STATE) {
      const packed = this.#kernels.packSlot(address);
      this.#machine.refresh();
      this.#copyOut(packed, owner);
      this.#owners[this.#slot] = NO_STATE;
    }
    const { words } = this.#machine;
    words[(address + SLOT_WORDS) >> 2] = 0;
    words[(address + SLOT_ROOM) >> 2] = this.#slotBytes - SLOT_STATE - layout.COPY_SLACK;
    return address;
  }

  #copyIn(state: PassState): void {
    const machine = this.#machine;
    const count = doublesFor(wordsOf(state));
    machine.reserve(machine.arena + 8 * count + LOOK_BACK);
    const { doubles } = machine;
    const base = (machine.arena >> 3) - 1;
    for (let index = 1; index <= count; index++) doubles[base + index] = state[index];
  }

  #copyOut(packed: number, state: PassState): void {
    const { doubles } = this.#machine;
    const count = doublesFor(wordsOf(state));
    const base = (packed >> 3) - 1;
    for (let index = 1; index <= count; index++) state[index] = doubles[base + index];
  }
}
