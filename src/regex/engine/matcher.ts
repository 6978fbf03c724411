// One pattern, as the calls that want its matches' places run it: on automata where the pattern allows, and
// otherwise on the counter processor. Each machine is built when it is first needed.

import type { Machine } from "../kernels/machine.js";
import { chooseProbes } from "../planner/probes.js";
import { memberTable } from "../program/steps.js";
import { textAhead } from "../program/text-ahead.js";
import { forAscii } from "../syntax/ascii.js";
import { alphabetOf, isAnchored, reachBehind, type Width, widthOf } from "../syntax/measure.js";
import type { Node } from "../syntax/tree.js";
import type { Entry } from "./entry.js";
import { type GroupList, groupsOf } from "./groups.js";
import type { Input } from "./input.js";
import type { Runtime } from "./limits.js";
import { Needle } from "./needle.js";
import { Program } from "./program.js";
import type { Source } from "./sources.js";
import { SpanDfas, suitsSpanDfas } from "./span-dfas.js";

/** Finds the leftmost match of one pattern, or of several. */
export interface Finder {
  /** The end of the first match that starts from `from` to `to`, or `NO_MATCH`, or `OVER_BUDGET`. */
  first(input: Input, from: number, to: number, mayBeEmptyAtFrom: boolean): number;
  /** Of the last match found: its start, and its pattern. */
  readonly matchStart: number;
  readonly matcher: Matcher;
}

export class Matcher implements Finder {
  readonly matcher = this;
  readonly width: Width;
  readonly isAnchored: boolean;
  /** How many bytes before a match the pattern may read. */
  readonly reach: number;
  matchStart = 0;

  readonly #machine: Machine;
  readonly #runtime: Runtime;
  /** `null` where the pattern does not suit them. */
  #dfas: SpanDfas | null | undefined;
  readonly #programs: (Program | undefined)[] = [undefined, undefined, undefined, undefined];
  #asciiTree: Node | undefined;
  #groups: GroupList | undefined;
  #alphabet: Uint8Array | undefined;
  /** `null` where the pattern has none. */
  #textAhead: Needle | null | undefined;

  /** `order` is its place among the patterns that share its id. */
  constructor(
    readonly entry: Entry,
    readonly order: number,
    readonly tree: Node,
    machine: Machine,
    runtime: Runtime,
  ) {
    this.#machine = machine;
    this.#runtime = runtime;
    this.width = { min: widthOf(tree).min, max: widthOf(tree, tree).max };
    this.isAnchored = isAnchored(tree);
    this.reach = reachBehind(tree);
  }

  get source(): Source {
    return this.entry.sources[this.order];
  }

  get bytes(): number {
    const machines = [this.#dfas, ...this.#programs];
    return machines.reduce((sum, machine) => sum + (machine?.bytes ?? 0), this.#alphabet?.length ?? 0);
  }

  /** The program for this input. ASCII gets one of its own, which is much shorter where the pattern has wide classes. */
  programFor({ isAscii }: Input, keepsGroups: boolean): Program {
    if (isAscii) this.#asciiTree ??= forAscii(this.tree);
    const tree = (isAscii && this.#asciiTree) || this.tree;
    const slot = (tree === this.tree ? 0 : 2) + (keepsGroups ? 1 : 0);
    this.#programs[slot] ??= new Program(tree, this.#machine, this.#runtime, keepsGroups);
    return this.#programs[slot];
  }

  get groups(): GroupList {
    this.#groups ??= groupsOf(this.tree, this.entry.id);
    return this.#groups;
  }

  /** Text that a lookahead must see for the pattern to match. */
  get textAhead(): Needle | null {
    if (this.#textAhead === undefined) {
      const text = textAhead(this.tree);
      this.#textAhead = text ? new Needle(Uint8Array.from(text.bytes), text.caseless, this.#machine) : null;
    }
    return this.#textAhead;
  }

  /** Whether its own search can skip most of the input. */
  get hasRareStart(): boolean {
    return this.isAnchored || chooseProbes(this.tree) !== undefined;
  }

  get suitsDfas(): boolean {
    return this.#runtime.spanDfas && suitsSpanDfas(this.tree);
  }

  first(input: Input, from: number, to: number, mayBeEmptyAtFrom: boolean): number {
    if (this.#dfas === undefined) {
      this.#dfas = (this.suitsDfas && SpanDfas.for([this.tree], this.#machine, this.#runtime.cacheBytes)) || null;
    }
    const dfas = this.#dfas;
    if (dfas && !dfas.isWasteful(input)) {
      const end = dfas.first(input, from, to);
      this.matchStart = dfas.matchStart;
      return end;
    }
    const program = this.programFor(input, false);
    const end = program.first(input, from, to, mayBeEmptyAtFrom);
    this.matchStart = program.matchStart;
    return end;
  }

  /** No match that ends at `end` or later starts before this offset in `bytes`. The search for it stops at `floor`. */
  earliestStart(bytes: Uint8Array, end: number, floor: number): number {
    this.#alphabet ??= memberTable(alphabetOf(this.tree));
    const alphabet = this.#alphabet;
    const bound = Math.max(floor, end - this.width.max);
    let at = end;
    while (at > bound && at > 0 && alphabet[bytes[at - 1]] === 1) at--;
    return at > 0 && at > bound ? at : bound;
  }
}

/** The order in which patterns are preferred where their matches start alike. */
export const byPreference = (a: Matcher, b: Matcher): number => a.entry.id - b.entry.id || a.order - b.order;
