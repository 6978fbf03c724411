// One pattern and the forms in which it can run: the interpreter, generated code, and automata that settle most subjects
// before either is asked. Each is built once the work done without it has come to a share of its cost.

import { irregularity } from "../../../regex/automata/simplify.js";
import { generate, type Search } from "../../../regex/codegen/generate.js";
import { Tables } from "../../../regex/engine/tables.js";
import type { Machine } from "../../../regex/kernels/machine.js";
import { planSet } from "../../../regex/planner/planner.js";
import { withClassRuns } from "../../../regex/program/class-runs.js";
import { Searcher } from "../../../regex/program/searcher.js";
import { choice, type Node, optionsOf } from "../../../regex/syntax/tree.js";
import { layOutPlan } from "../../../regex/tables/image.js";

/** The steps that one search may take, besides those that its length earns. */
const BUDGET = 1_000_000;
/** Code that does not count exactly may take this many steps for each byte before the interpreter's memo is called for. */
const STEPS_BEFORE_MEMO = 64;

/** What building takes, in steps of the interpreter of about 15 ns: for any pattern, and for each of its instructions. */
const COSTS = {
  code: { pattern: 20_000, instruction: 1000 },
  automata: { pattern: 60_000, instruction: 1500 },
};

/**
 * Code is built when it would have paid for itself. Automata come sooner, since only a pattern that toils asks for them,
 * and traffic that makes one toil mostly goes on.
 */
const SHARES = { code: 1, automata: 1 / 8 };

export type Tier = keyof typeof COSTS;

export interface Code {
  readonly search: Search;
  /** It gives a subject up after `fuel` steps, and `fuelPerByte` more for each byte. */
  readonly fuel: number;
  readonly fuelPerByte: number;
}

export interface Automata {
  readonly tables: Tables;
  /** They hold the pattern, perhaps loosened, and then its regular part. The last proves a match, if it is exact. */
  readonly matchesThatProve: number;
}

const NEVER = -1;

/** In a rule, the budget binds every pattern, not only one with back-references. */
export const interpreterOf = (tree: Node): Searcher => new Searcher(tree, BUDGET, true);

export class Tiers {
  readonly interpreter: Searcher;
  /** Its steps are charged to its chain, so they must be the same in every tier. */
  readonly chargesSteps: boolean;
  code: Code | undefined;
  automata: Automata | undefined;
  /** What has been spent for want of each tier that may yet be built. */
  readonly #spent: Record<Tier, number> = { code: 0, automata: 0 };
  readonly #tree: Node;

  constructor(tree: Node, isRelative: boolean) {
    this.#tree = tree;
    this.interpreter = interpreterOf(tree);
    this.chargesSteps = isRelative && this.interpreter.anchored;
    // Automata read the whole subject, however soon an anchored pattern fails at each of the many places it is tried from.
    if (this.chargesSteps) this.#spent.automata = NEVER;
  }

  /** As `Searcher.first` on a subject of its own. It is also over budget past `mostSteps`. */
  interpret(data: Uint8Array, start: number, end: number, from: number, mostSteps: number): number {
    const { interpreter } = this;
    interpreter.begin(data, start, end);
    if (mostSteps < BUDGET) interpreter.processor.begin(end - start, mostSteps);
    const found = interpreter.first(from, end);
    interpreter.finish();
    return found;
  }

  costOf(tier: Tier): number {
    return COSTS[tier].pattern + COSTS[tier].instruction * this.interpreter.processor.code.length;
  }

  thresholdOf(tier: Tier): number {
    return SHARES[tier] * this.costOf(tier);
  }

  mayBuild(tier: Tier): boolean {
    return this.#spent[tier] !== NEVER;
  }

  /** Notes steps that the tier would have saved, and gives whether it is now worth building. */
  spend(tier: Tier, steps: number): boolean {
    if (!this.mayBuild(tier)) return false;
    this.#spent[tier] += steps;
    return this.#spent[tier] >= this.thresholdOf(tier);
  }

  build(tier: Tier, machine: Machine): void {
    this.#spent[tier] = NEVER;
    if (tier === "code") this.code = this.#generate(machine);
    else this.automata = automataOf(this.#tree, machine);
  }

  #generate(machine: Machine): Code | undefined {
    const tree = this.chargesSteps ? this.#tree : withClassRuns(this.#tree);
    const searcher = this.chargesSteps ? this.interpreter : new Searcher(tree, BUDGET);
    const generated = generate(tree, searcher, machine);
    if (!generated) return undefined;
    const fuelFor = (length: number): number =>
      generated.isExact ? searcher.allowanceFor(length) : STEPS_BEFORE_MEMO * (length + searcher.processor.code.length);
    return { search: generated.search, fuel: fuelFor(0), fuelPerByte: fuelFor(1) - fuelFor(0) };
  }
}

/** Of a choice in which only some options need the processor, the others. */
function regularPartOf(tree: Node): Node[] {
  if (tree.kind === "capture") return regularPartOf(tree.body);
  const regular = optionsOf(tree).filter((option) => irregularity(option) === undefined);
  return regular.length > 0 && regular.length < optionsOf(tree).length ? [choice(regular)] : [];
}

function automataOf(tree: Node, machine: Machine): Automata {
  // Only JavaScript could enlarge a lazy DFA's cache.
  const plan = planSet([tree, ...regularPartOf(tree)], { lazyDfas: "never", circuit: "never" });
  const isExact = plan.patterns.at(-1)?.confirmed === undefined;
  const tables = new Tables(layOutPlan(plan), plan.stages.length, machine);
  return { tables, matchesThatProve: isExact ? plan.patterns.length : NEVER };
}
