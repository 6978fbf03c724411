// Cuts a rule's steps into chains that do not depend on each other, so that a failure in one never retries another.
import { isRelative, variablesRead } from "../../rules/draft.js";
import type { BufferChoice, Inspection, Step } from "../../rules/rule.js";

export interface Link {
  step: Step;
  /** Whether what follows can come out differently when this step matches somewhere else. */
  worthRetrying: boolean;
  /** Whether what follows depends on nothing but where this step leaves the cursor. */
  cursorDecides: boolean;
}

export interface Segment {
  buffer: BufferChoice;
  links: Link[];
}

/** Nearly always one segment. Only a stored number or decoded base64 ties two buffers together. */
export type Chain = Segment[];

/** Decoded base64 is passed on like a variable, under a name that no variable can have. */
const DECODED = " base64";

/** This runs for every rule at start-up, mostly before V8 has optimised it, so it keeps to plain loops. */
export function splitIntoChains(inspections: readonly Inspection[]): Chain[] {
  // The walk goes backwards, and each list is turned round once it is complete.
  const chains: Chain[] = [];
  let chain: Chain = [];
  /** What the steps after this point need from those before it. */
  const needed: string[] = [];

  for (let place = inspections.length - 1; place >= 0; place--) {
    const { buffer, steps } = inspections[place];
    let index = steps.length;
    do {
      const links: Link[] = [];
      let needsCursor = false;
      while (index > 0) {
        const step = steps[--index];
        links.push({ step, worthRetrying: needsCursor, cursorDecides: needed.length === 0 });
        needsCursor = needsCursorAt(step, needsCursor, needed);
        if (!buffer.many && !needsCursor && needed.length === 0) break;
      }
      chain.push({ buffer, links: links.reverse() });
      if (buffer.name === "base64_data") need(needed, DECODED);
      if (needed.length > 0) continue;
      chains.push(chain.reverse());
      chain = [];
    } while (index > 0);
  }
  if (chain.length > 0) chains.push(chain.reverse());
  return chains.reverse();
}

/** Whether the cursor matters before the step, given whether it does after. Brings `needed` to that point too. */
function needsCursorAt(step: Step, needsCursorAfter: boolean, needed: string[]): boolean {
  if (step.kind === "content") {
    if (typeof step.offset === "string") need(needed, step.offset);
    if (typeof step.depth === "string") need(needed, step.depth);
  }
  if (step.kind === "content" || step.kind === "pcre") return step.relative || (needsCursorAfter && step.negated);

  const stored = step.kind === "base64_decode" ? DECODED : "name" in step && step.name;
  if (stored && needed.includes(stored)) needed.splice(needed.indexOf(stored), 1);
  for (const name of variablesRead(step)) need(needed, name);
  const movesCursor = step.kind === "byte_jump" || step.kind === "byte_extract";
  return isRelative(step) || (needsCursorAfter && !movesCursor);
}

function need(needed: string[], name: string): void {
  if (!needed.includes(name)) needed.push(name);
}

/** Ranks, not measures. */
const COST = { fixedPlaces: 0, literals: 1, patterns: 2 };

/** The places of the chains, cheapest first. */
export function cheapestFirst(chains: readonly Chain[]): number[] {
  if (chains.length === 1) return [0];
  const costs = chains.map(costOf);
  const places: number[] = [];
  for (let cost = COST.fixedPlaces; cost <= COST.patterns; cost++) {
    for (let place = 0; place < costs.length; place++) if (costs[place] === cost) places.push(place);
  }
  return places;
}

function costOf(chain: Chain): number {
  let cost = COST.fixedPlaces;
  let isFirst = true;
  for (let segment = 0; segment < chain.length; segment++) {
    const { links } = chain[segment];
    for (let index = 0; index < links.length; index++, isFirst = false) {
      const { step } = links[index];
      if (step.kind === "pcre") return COST.patterns;
      if (step.kind !== "content") continue;
      if (isFirst && step.depth !== undefined) return COST.fixedPlaces;
      cost = COST.literals;
    }
  }
  return cost;
}
