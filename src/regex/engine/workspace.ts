// The engine as a rule set uses it: many small matchers, each asked about a part of a buffer.

import { irregularity } from "../automata/simplify.js";
import { Machine } from "../kernels/machine.js";
import { planLiteral } from "../planner/literals.js";
import { EVERYWHERE, type Plan, type Stage } from "../planner/plan.js";
import { planSet } from "../planner/planner.js";
import { NO_MATCH, OVER_BUDGET, Searcher } from "../program/searcher.js";
import { parsePattern } from "../syntax/parse.js";
import { CASELESS_BYTES, choice, EXACT_BYTES, type Node, optionsOf, sequence } from "../syntax/tree.js";
import { layOutPlan } from "../tables/image.js";
import { Needle } from "./needle.js";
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
  /** As `search` from the subject's start, but any match gives `end`. That can spare the processor. */
  test(data: Uint8Array, start: number, end: number): number;
  readonly matchStart: number;
  /** Of a pattern that is `retried` and anchored: the steps that its last search took. Otherwise 0. */
  readonly anchoredSteps: number;
}

/** The steps that one search may take, besides those that its length earns. */
const BUDGET = 1_000_000;
/** On a shorter subject the processor has its answer before the kernels have been called. */
const WORTH_KERNELS = 48;

/** Building a pattern's tables takes about as long as the processor does over this many bytes or steps. */
const WORTH_TABLES = 1 << 17;

/** A cache would make the memory grow in the middle of a scan. */
const WITHOUT_CACHES = { lazyDfas: "never" } as const;

const install = (plan: Plan, machine: Machine): Tables =>
  new Tables(layOutPlan(plan).image, plan.stages.length, machine);

function treeOf({ bytes, caseless }: Literal): Node {
  const nodes = caseless ? CASELESS_BYTES : EXACT_BYTES;
  return sequence(Array.from(bytes, (byte) => nodes[byte]));
}

/** A literal is a member of many sets. Undefined for one that the filter cannot find by itself. */
const literalStages = new WeakMap<Literal, Stage | undefined>();

function stageOf(literal: Literal): Stage | undefined {
  if (!literalStages.has(literal)) {
    const pieces = planLiteral(treeOf(literal));
    literalStages.set(literal, pieces?.length === 1 ? { input: EVERYWHERE, ...pieces[0] } : undefined);
  }
  return literalStages.get(literal);
}

/** Where the filter can find them all, there is nothing for the planner to weigh. */
function planLiterals(literals: readonly Literal[]): Plan {
  const stages = literals.map(stageOf);
  if (!stages.every((stage) => stage !== undefined)) return planSet(literals.map(treeOf), WITHOUT_CACHES);
  const patterns = stages.map((_, index) => ({ stage: index + 1, confirmed: undefined }));
  return { stages: [{ kind: "origin" }, ...stages], dfas: [], lazyDfas: [], patterns, isSelective: true };
}

class InstalledLiterals implements LiteralSet {
  readonly hits: Int32Array;
  private readonly tables: Tables;

  constructor(literals: readonly Literal[], machine: Machine) {
    this.tables = install(planLiterals(literals), machine);
    this.hits = new Int32Array(literals.length);
  }

  search(data: Uint8Array, start: number, end: number): number {
    const { tables, hits } = this;
    const count = tables.matching(data, start, end);
    for (let index = 0; index < count; index++) hits[index] = tables.machine.words[tables.matchedAt + index];
    return count;
  }
}

/** Of a choice in which only some options need the processor, the others. */
function regularPartOf(tree: Node): Node[] {
  if (tree.kind === "capture") return regularPartOf(tree.body);
  const regular = optionsOf(tree).filter((option) => irregularity(option) === undefined);
  return regular.length > 0 && regular.length < optionsOf(tree).length ? [choice(regular)] : [];
}

class InstalledRegex implements Regex {
  private searcher: Searcher | undefined;
  private tables: Tables | undefined;
  /** The tables hold the pattern, perhaps loosened, and then its regular part. The last proves a match, if it is exact. */
  private matchesThatProve = Infinity;
  /** What the processor has spent on subjects that the automata might have settled. */
  private work = 0;

  constructor(
    private readonly tree: Node,
    private readonly machine: Machine,
    private readonly retried: boolean,
  ) {}

  get anchoredSteps(): number {
    return this.retried && this.searcher?.anchored ? this.searcher.steps : 0;
  }

  get matchStart(): number {
    return this.searcher?.matchStart ?? 0;
  }

  search(data: Uint8Array, start: number, end: number, from: number = start): number {
    return this.find(data, start, end, from, true);
  }

  test(data: Uint8Array, start: number, end: number): number {
    const found = this.find(data, start, end, start, false);
    return found < 0 ? found : end;
  }

  private find(data: Uint8Array, start: number, end: number, from: number, needsEnd: boolean): number {
    this.searcher ??= new Searcher(this.tree, BUDGET, true);
    const { searcher } = this;
    // The automata settle most subjects. They would see a later `from` as the subject's start.
    const suitsKernels = from === start && !(searcher.anchored && this.retried) && end - start >= WORTH_KERNELS;
    const asksFirst = suitsKernels && this.work >= WORTH_TABLES;
    const answer = asksFirst ? this.askKernels(data, start, end, needsEnd) : undefined;
    if (answer !== undefined) return answer;
    searcher.begin(data, start, end);
    const found = searcher.first(from, end);
    searcher.finish();
    if (!suitsKernels || asksFirst) return found;
    this.work += searcher.steps + (searcher.anchored ? 0 : end - start);
    // The answer must not depend on what was searched before.
    return found === OVER_BUDGET ? (this.askKernels(data, start, end, needsEnd) ?? found) : found;
  }

  /** Undefined where only the processor can tell. */
  private askKernels(data: Uint8Array, start: number, end: number, needsEnd: boolean): number | undefined {
    if (!this.tables) {
      const plan = planSet([this.tree, ...regularPartOf(this.tree)], WITHOUT_CACHES);
      const isExact = plan.patterns.at(-1)?.confirmed === undefined;
      this.matchesThatProve = isExact ? plan.patterns.length : Infinity;
      this.tables = install(plan, this.machine);
    }
    const matches = this.tables.matching(data, start, end);
    if (matches === 0) return NO_MATCH;
    return matches === this.matchesThatProve && !needsEnd ? end : undefined;
  }
}

/** Its matchers share one machine, and are freed together. */
export class Workspace {
  private readonly machine: Machine;

  /**
   * Tables beyond `room` bytes make the memory grow. That detaches a buffer, and from the first such event on, V8 checks
   * for it at every access to any typed array.
   */
  constructor(room = 0) {
    this.machine = new Machine(room);
  }

  needle({ bytes, caseless }: Literal): Needle {
    return new Needle(bytes, caseless, this.machine);
  }

  literals(literals: readonly Literal[]): LiteralSet {
    return new InstalledLiterals(literals, this.machine);
  }

  /**
   * Throws `PatternError`. The tables are built once they would have paid. They read the whole subject, so an anchored
   * pattern that is `retried` from many places in a buffer does without them.
   */
  regex(source: string, flags: string, retried = false): Regex {
    return new InstalledRegex(parsePattern(source, flags), this.machine, retried);
  }
}
