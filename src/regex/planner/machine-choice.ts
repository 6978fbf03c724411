// Decides for a whole set which machines take the patterns that the filter serves badly: the circuit, lazy DFAs, or both.

import { sizeOf } from "../automata/circuit.js";
import type { Chain } from "./chains.js";
import { type CircuitHeads, chooseCircuitHeads } from "./circuit-choice.js";
import { costWithoutLazyDfas } from "./lazy-choice.js";
import type { Outlook } from "./outlook.js";
import type { PlanOptions } from "./plan.js";

export interface MachineChoice {
  readonly circuitHeads: CircuitHeads;
  /** The patterns that may join lazy DFAs. */
  readonly lazyChains: ReadonlySet<Chain>;
}

// In nanoseconds for each byte.
const LAZY_PASS = 2;
/** What the circuit leaves over has large DFAs, which take four caches that outgrow the processor's. */
const LAZY_PASS_BESIDE_CIRCUIT = 8;
/** In word operations. A larger pattern is mostly words, which cost a lazy DFA nothing while they sleep. */
const LARGEST_SMALL_HEAD = 250;

export function chooseMachines(chains: readonly Chain[], outlook: Outlook, options: PlanOptions): MachineChoice {
  const lazyAlone = (): MachineChoice => ({ circuitHeads: new Map(), lazyChains: new Set(chains) });
  if (options.lazyDfas === "always") return lazyAlone();
  const offered = options.circuit === "never" ? [] : chains.map(({ links }) => links);
  const circuitHeads = chooseCircuitHeads(offered, options.circuit === "always");
  if (options.dfas !== "where they pay" || options.lazyDfas === "never") return { circuitHeads, lazyChains: new Set() };

  // Small patterns of wide classes are what the circuit runs best, and what multiplies a DFA's states most.
  const isSmall = ({ links }: Chain): boolean => {
    const head = circuitHeads.get(links);
    return head !== undefined && sizeOf(head.steps) <= LARGEST_SMALL_HEAD;
  };
  const cost = (some: readonly Chain[]): number => costWithoutLazyDfas(some, outlook);
  const ofLarge = cost(chains.filter((chain) => !isSmall(chain)));
  if (options.circuit !== "always" && ofLarge > Math.max(LAZY_PASS, cost(chains.filter(isSmall)))) return lazyAlone();
  const others = ofLarge > LAZY_PASS_BESIDE_CIRCUIT ? chains.filter(({ links }) => !circuitHeads.has(links)) : [];
  return { circuitHeads, lazyChains: new Set(cost(others) > LAZY_PASS_BESIDE_CIRCUIT ? others : []) };
}
