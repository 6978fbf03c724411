// The input of one call, as bytes. The kernels see it through a window, which is a machine's chunk.

import * as layout from "../kernels/layout.js";
import type { Machine } from "../kernels/machine.js";
import { encodeText, hasLoneSurrogate, MOST_BYTES_PER_UNIT } from "./text.js";
import { TextIndex } from "./text-index.js";
import type { Data } from "./types.js";

const { DATA, MAX_CHUNK, WINDOW_ENDS_INPUT, WINDOW_LENGTH, WINDOW_STARTS_INPUT } = layout;

/** A string this short fits the chunk whatever it holds, and is encoded straight into it. */
export const LONGEST_DIRECT_TEXT = Math.floor(MAX_CHUNK / MOST_BYTES_PER_UNIT);
/** Windows double from this size, so that a search costs as much as the distance to its match. */
const FIRST_WINDOW = 2048;

let serials = 0;

export function checkBytes(data: unknown): Uint8Array {
  // An array from another realm, such as a test runner's sandbox, fails `instanceof`.
  if (data instanceof Uint8Array || Object.prototype.toString.call(data) === "[object Uint8Array]")
    return data as Uint8Array;
  throw new TypeError("expected a Uint8Array or a string");
}

export class Input {
  /** Tells one use of an input from the next, without holding on to it. */
  serial = ++serials;
  readonly length: number;
  /** Absent where offsets are indexes already. */
  readonly textIndex: TextIndex | undefined;
  #bytes: Uint8Array | undefined;
  #windowBytes = FIRST_WINDOW;
  #users: { release(): void }[] | undefined;

  /** A short string is loaded into `machine`, which should be the first to search it. */
  constructor(
    readonly data: Data,
    machine: Machine | undefined,
  ) {
    if (typeof data !== "string") {
      this.#bytes = checkBytes(data);
      this.length = data.length;
      return;
    }
    const length = machine && data.length <= LONGEST_DIRECT_TEXT ? machine.loadText(data) : -1;
    if (machine && (length === data.length || (length > 0 && !hasLoneSurrogate(data)))) {
      this.length = length;
      this.noteWindow(machine, 0, length);
      if (length === data.length) return;
      this.#bytes = machine.bytes.slice(DATA, DATA + length);
      this.textIndex = new TextIndex({ bytes: this.#bytes, indexes: [0, data.length], offsets: [0, length] });
      return;
    }
    const encoded = encodeText(data);
    this.#bytes = encoded.bytes;
    this.length = encoded.bytes.length;
    if (this.length > data.length) this.textIndex = new TextIndex(encoded);
  }

  /** False where it is not known to be. */
  get isAscii(): boolean {
    return typeof this.data === "string" && !this.textIndex;
  }

  get bytes(): Uint8Array {
    this.#bytes ??= encodeText(this.data as string).bytes;
    return this.#bytes;
  }

  /** Says that the machine's chunk holds these bytes of the input. */
  noteWindow(machine: Machine, start: number, end: number): void {
    const { words } = machine;
    machine.windowOf = this.serial;
    machine.windowStart = start;
    machine.windowEnd = end;
    words[WINDOW_LENGTH >> 2] = end - start;
    words[WINDOW_STARTS_INPUT >> 2] = start === 0 ? 1 : 0;
    words[WINDOW_ENDS_INPUT >> 2] = end === this.length ? 1 : 0;
  }

  /** Makes just these bytes the machine's chunk. */
  load(machine: Machine, start: number, end: number): void {
    if (machine.windowOf === this.serial && machine.windowStart === start && machine.windowEnd === end) return;
    if (this.#bytes || end - start < this.length) machine.load(this.bytes, start, end);
    else machine.loadText(this.data as string);
    this.noteWindow(machine, start, end);
  }

  /** Makes the machine's chunk hold at least those of these bytes that exist, which must fit it. */
  show(machine: Machine, from: number, to: number): void {
    const start = Math.max(from, 0);
    const end = Math.min(to, this.length);
    if (machine.windowOf === this.serial && machine.windowStart <= start && machine.windowEnd >= end) return;
    if (!this.#bytes || this.length <= this.#windowBytes) this.load(machine, 0, this.length);
    else {
      // A search that jumps ahead, from one candidate to the next, needs little at each.
      const goesOn = machine.windowOf === this.serial && start >= machine.windowStart && start <= machine.windowEnd;
      this.#windowBytes = goesOn ? Math.min(2 * this.#windowBytes, MAX_CHUNK) : FIRST_WINDOW;
      this.load(machine, start, Math.min(this.length, Math.max(end, start + this.#windowBytes)));
    }
  }

  /** `user` holds on to the input, or to a memo of it, until `finish`. */
  retainFor(user: { release(): void }): void {
    this.#users ??= [];
    this.#users.push(user);
  }

  /** Ends this use of the input. Another starts with a new budget. */
  finish(): void {
    this.serial = ++serials;
    if (this.#users) for (const user of this.#users.splice(0)) user.release();
  }
}
