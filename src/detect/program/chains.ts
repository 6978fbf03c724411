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

export function splitIntoChains(inspections: readonly Inspection[]): Chain[] {
  const chains: Chain[] = [];
  let chain: Chain = [];
  // Walking backwards: what the steps after this point need from those before it.
  const needed = new Set<string>();

  for (const { buffer, steps } of inspections.toReversed()) {
    let links: Link[] = [];
    let needsCursor = false;
    const closeSegment = (): void => {
      chain.unshift({ buffer, links });
      links = [];
      if (buffer.name === "base64_data") needed.add(DECODED);
      if (needed.size > 0) return;
      chains.unshift(chain);
      chain = [];
    };

    for (const [index, step] of [...steps.entries()].reverse()) {
      links.unshift({ step, worthRetrying: needsCursor, cursorDecides: needed.size === 0 });
      needsCursor = isRelative(step) || (needsCursor && !movesCursor(step));
      if ("name" in step) needed.delete(step.name);
      if (step.kind === "base64_decode") needed.delete(DECODED);
      for (const name of variablesRead(step)) needed.add(name);
      if (index > 0 && !buffer.many && !needsCursor && needed.size === 0) closeSegment();
    }
    closeSegment();
  }
  return chain.length > 0 ? [chain, ...chains] : chains;
}

function movesCursor(step: Step): boolean {
  if (step.kind === "content" || step.kind === "pcre") return !step.negated;
  return step.kind === "byte_jump" || step.kind === "byte_extract";
}

/** The places of the chains, cheapest first. */
export function runningOrderOf(chains: readonly Chain[]): number[] {
  if (chains.length === 1) return [0];
  const costs = chains.map(costOf);
  return chains.map((_, place) => place).sort((a, b) => costs[a] - costs[b]);
}

/** A rank, not a measure: steps at fixed places, then searches for literals, then patterns. */
function costOf(chain: Chain): number {
  const steps = chain.flatMap(({ links }) => links.map(({ step }) => step));
  if (steps[0]?.kind === "content" && steps[0].depth !== undefined) return 0;
  if (steps.some(({ kind }) => kind === "pcre")) return 2;
  return steps.some(({ kind }) => kind === "content") ? 1 : 0;
}
