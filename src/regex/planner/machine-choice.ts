// Decides for a whole set which machines take the patterns that the filter serves badly: the circuit, lazy DFAs, or both.

import type { Chain } from "./chains.js";
import { type CircuitHeads, chooseCircuitHeads } from "./circuit-choice.js";
import { paysForLazyDfas } from "./lazy-choice.js";
import type { Outlook } from "./outlook.js";
import type { PlanOptions } from "./plan.js";

export interface MachineChoice {
  readonly circuitHeads: CircuitHeads;
  /** The patterns that may join lazy DFAs. */
  readonly lazyChains: ReadonlySet<Chain>;
}

export function chooseMachines(chains: readonly Chain[], outlook: Outlook, options: PlanOptions): MachineChoice {
  if (options.lazyDfas === "always") return { circuitHeads: new Map(), lazyChains: new Set(chains) };
  const offered = options.circuit === "never" ? [] : chains.map(({ links }) => links);
  const circuitHeads = chooseCircuitHeads(offered, options.circuit === "always");
  const others = chains.filter(({ links }) => !circuitHeads.has(links));
  const mayBeLazy = options.dfas === "where they pay" && options.lazyDfas !== "never";
  const isLazy = mayBeLazy && paysForLazyDfas(others, outlook, circuitHeads.size > 0);
  return { circuitHeads, lazyChains: new Set(isLazy ? others : []) };
}
