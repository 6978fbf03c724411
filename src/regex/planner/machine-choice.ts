// Decides for a whole set which machines take the patterns that the filter serves badly: the circuit, lazy DFAs, or both.

import type { Chain } from "./chains.js";
import { type CircuitHead, circuitHeadOf, paysForCircuit, savingOf } from "./circuit-choice.js";
import { paysForLazyDfas } from "./lazy-choice.js";
import type { Outlook } from "./outlook.js";
import type { PlanOptions } from "./plan.js";

export interface MachineChoice {
  readonly circuitHeads: ReadonlyMap<Chain, CircuitHead>;
  /** The patterns that may join lazy DFAs. */
  readonly lazyChains: ReadonlySet<Chain>;
}

function chooseCircuitHeads(chains: readonly Chain[], { circuit }: PlanOptions): Map<Chain, CircuitHead> {
  const heads = new Map<Chain, CircuitHead>();
  let total = 0;
  for (const chain of circuit === "never" ? [] : chains) {
    const head = circuitHeadOf(chain.links, circuit === "always");
    const saving = head ? savingOf(chain.links, head) : 0;
    if (!head || (saving <= 0 && circuit !== "always")) continue;
    heads.set(chain, head);
    total += saving;
  }
  return circuit === "always" || paysForCircuit(total) ? heads : new Map();
}

export function chooseMachines(chains: readonly Chain[], outlook: Outlook, options: PlanOptions): MachineChoice {
  if (options.lazyDfas === "always") return { circuitHeads: new Map(), lazyChains: new Set(chains) };
  const circuitHeads = chooseCircuitHeads(chains, options);
  const others = chains.filter((chain) => !circuitHeads.has(chain));
  const mayBeLazy = options.dfas === "where they pay" && options.lazyDfas !== "never";
  const isLazy = mayBeLazy && paysForLazyDfas(others, outlook, circuitHeads.size > 0);
  return { circuitHeads, lazyChains: new Set(isLazy ? others : []) };
}
