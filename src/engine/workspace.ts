// The engine as a rule set uses it: many small matchers, each asked about a part of a buffer.

import { Machine } from "../kernels/machine.js";
import { planSet } from "../planner/planner.js";
import { NO_MATCH, OVER_BUDGET, Searcher } from "../program/searcher.js";
import { parsePattern } from "../syntax/parse.js";
import { CASELESS_BYTES, EXACT_BYTES, type Node, sequence } from "../syntax/tree.js";
import { layOutPlan } from "../tables/image.js";
import { Tables } from "./tables.js";

export { NO_MATCH, OVER_BUDGET };

export interface Literal {
  readonly bytes: Uint8Array;
  readonly caseless: boolean;
}

export interface LiteralSet {
  /** How many of the literals occur in `data[start..end)`. */
  search(data: Uint8Array, start: number, end: number): number;
  /** Their indexes, ascending, until the next search. */
  readonly hits: Int32Array;
}

export interface Regex {
  /**
   * The first match in the subject `data[start..end)` that starts at or after `from`.
   * Gives its end as an index into `data`, or `NO_MATCH`, or `OVER_BUDGET`.
   */
  search(data: Uint8Array, start: number, end: number, from?: number): number;
  readonly matchStart: number;
}

/** The steps that one search may take, besides those that its length earns. */
const BUDGET = 1_000_000;
/** On a shorter subject the processor has its answer before the kernels have been called. */
const WORTH_KERNELS = 48;

function install(trees: Iterable<Node>, machine: Machine): Tables {
  const plan = planSet(trees);
  return new Tables(layOutPlan(plan).image, plan.stages.length, machine);
}

class InstalledLiterals implements LiteralSet {
  readonly hits: Int32Array;
  private readonly tables: Tables;

  constructor(literals: readonly Literal[], machine: Machine) {
    const treeOf = ({ bytes, caseless }: Literal): Node => {
      const nodes = caseless ? CASELESS_BYTES : EXACT_BYTES;
      return sequence([...bytes].map((byte) => nodes[byte]));
    };
    this.tables = install(literals.map(treeOf), machine);
    this.hits = new Int32Array(literals.length);
  }

  search(data: Uint8Array, start: number, end: number): number {
    const { tables, hits } = this;
    const count = tables.matching(data, start, end);
    for (let index = 0; index < count; index++) hits[index] = tables.machine.words[tables.matchedAt + index];
    return count;
  }
}

class InstalledRegex implements Regex {
  private searcher: Searcher | undefined;
  private tables: Tables | undefined;

  constructor(
    private readonly tree: Node,
    private readonly machine: Machine,
  ) {}

  get matchStart(): number {
    return this.searcher?.matchStart ?? 0;
  }

  search(data: Uint8Array, start: number, end: number, from: number = start): number {
    this.searcher ??= new Searcher(this.tree, BUDGET, true);
    const { searcher } = this;
    // The automata turn most subjects down. They would see a later `from` as the subject's start.
    if (from === start && !searcher.anchored && end - start >= WORTH_KERNELS) {
      this.tables ??= install([this.tree], this.machine);
      if (this.tables.matching(data, start, end) === 0) return NO_MATCH;
    }
    searcher.begin(data, start, end);
    const found = searcher.first(from, end);
    searcher.finish();
    return found;
  }
}

/** Its matchers share one machine, and are freed together. */
export class Workspace {
  private readonly machine = new Machine();

  literals(literals: readonly Literal[]): LiteralSet {
    return new InstalledLiterals(literals, this.machine);
  }

  /** Throws `PatternError`. The tables are built at first use. */
  regex(source: string, flags: string): Regex {
    return new InstalledRegex(parsePattern(source, flags), this.machine);
  }
}
