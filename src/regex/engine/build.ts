// Compiles definitions to plain data, which a thread can send and `serialize` can store.

import type { Image } from "../kernels/machine.js";
import type { PlanOptions } from "../planner/plan.js";
import { planSet } from "../planner/planner.js";
import type { Node } from "../syntax/tree.js";
import type { CircuitPart } from "../tables/circuit.js";
import { layOutPlan } from "../tables/image.js";
import { type Definition, parseDefinition } from "./sources.js";

export interface Build {
  readonly image: Image;
  readonly circuit: readonly CircuitPart[];
  readonly stages: number;
  readonly streamBytes: number;
  /** The indexes of the patterns that the counter processor must confirm. */
  readonly confirmed: readonly number[];
  /** Every pattern has a rare literal, so that a pass over most input is cheap and finds little. */
  readonly isSelective: boolean;
}

function* treesOf(definitions: readonly Definition[]): Generator<Node> {
  for (const definition of definitions) yield parseDefinition(definition);
}

export function build(definitions: readonly Definition[], switches: Partial<PlanOptions>): Build {
  const plan = planSet(treesOf(definitions), switches);
  const { image, circuit, sizes } = layOutPlan(plan);
  const confirmed = [...plan.patterns.keys()].filter((index) => plan.patterns[index].confirmed);
  return {
    image,
    circuit,
    stages: plan.stages.length,
    streamBytes: sizes.stream,
    confirmed,
    isSelective: plan.isSelective,
  };
}
