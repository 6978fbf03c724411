// Searches a subject with a pattern, in the fastest tier that it has so far. patterns.ts builds the tiers.
// The module has one instance for each memory, since its table of generated code would keep a scan's instance alive.

import {
  CLOSED,
  DATA,
  SEARCH_ENDS,
  SEARCH_FUEL,
  SEARCH_GAVE_UP,
  SEARCH_OPENNESS,
  SEARCH_OUTERMOST_LOOK,
  SEARCH_SPECIAL_END,
} from "../../../../regex/kernels/layout";
import { ASK_AGAIN, NO_MATCH, OVER_BUDGET, Pattern, WORTH_AUTOMATA } from "./records";

/** The kernels' `matching`. */
declare function matchAutomata(image: usize, length: i32): i32;
// These are methods of `Patterns`, and described there.
declare function matchAutomataInChunks(pattern: Pattern, start: i32, end: i32): i32;
declare function interpretPattern(pattern: Pattern, start: i32, end: i32, from: i32, packet: f64): i32;
declare function noteSlowCode(pattern: Pattern, packet: f64): void;
declare function buildEveryTier(pattern: Pattern): bool;

const UNDECIDED = SEARCH_GAVE_UP;
const MOST_FUEL: i64 = 1 << 30;
/** Generated code takes a step in about the time in which automata read this many bytes. */
const BYTES_PER_STEP = 4;
const SLOW_STEPS_TO_REPORT = 1 << 16;

/** They would see a later `from` as the subject's start, and they read all of it, wherever the pattern fails. */
function suitsAutomata(pattern: Pattern, start: i32, end: i32, from: i32): bool {
  return from === start && end - start >= WORTH_AUTOMATA && !pattern.chargesSteps;
}

function askAutomata(pattern: Pattern, start: i32, end: i32, needsEnd: bool): i32 {
  const fitsChunk = end - start <= pattern.chunkBytes;
  if (fitsChunk) memory.copy(DATA, start, end - start);
  const matches = fitsChunk ? matchAutomata(pattern.automata, end - start) : matchAutomataInChunks(pattern, start, end);
  if (matches === 0) return NO_MATCH;
  return matches === pattern.matchesThatProve && !needsEnd ? end : UNDECIDED;
}

function runCode(pattern: Pattern, start: i32, end: i32, from: i32): i32 {
  const fuel = <i32>min(<i64>pattern.fuelPerByte * (end - start) + pattern.fuel, MOST_FUEL);
  store<i32>(SEARCH_OPENNESS, CLOSED);
  store<i32>(SEARCH_ENDS, 0);
  store<i32>(SEARCH_SPECIAL_END, 0);
  store<i32>(SEARCH_OUTERMOST_LOOK, 0);
  const found = call_indirect<i32>(pattern.code, from, pattern.isAnchored ? start : end, start, end, fuel);
  pattern.steps = found === UNDECIDED ? fuel : fuel - load<i32>(SEARCH_FUEL);
  return found;
}

function askCompiled(pattern: Pattern, start: i32, end: i32, from: i32, needsEnd: bool, packet: f64): i32 {
  const suits = suitsAutomata(pattern, start, end, from);
  let found = suits && pattern.automata !== 0 ? askAutomata(pattern, start, end, needsEnd) : UNDECIDED;
  if (found !== UNDECIDED || pattern.code === 0) return found;
  found = runCode(pattern, start, end, from);
  if (suits && pattern.automata === 0) {
    pattern.slowSteps += max(pattern.steps - (end - start) / BYTES_PER_STEP, 0);
    if (pattern.slowSteps >= SLOW_STEPS_TO_REPORT) noteSlowCode(pattern, packet);
  }
  return found;
}

/**
 * The first match that starts at or after `from`, in the subject from `start` to `end`, all of them addresses. Gives its
 * end, or `NO_MATCH`, or `OVER_BUDGET`. Unless it `needsEnd`, any address may stand for a match. `packet` is
 * the number of the packet that is being inspected.
 */
export function searchPattern(pattern: Pattern, start: i32, end: i32, from: i32, needsEnd: bool, packet: f64): i32 {
  if (end - from < pattern.shortestMatch || (pattern.isAnchored && from > start)) {
    pattern.steps = 0;
    return NO_MATCH;
  }
  let found = ASK_AGAIN;
  while (found === ASK_AGAIN) {
    found = askCompiled(pattern, start, end, from, needsEnd, packet);
    if (found !== UNDECIDED) return found;
    found = interpretPattern(pattern, start, end, from, packet);
  }
  // The answer must not depend on what was searched before, so it is over budget only if no tier has one.
  if (found !== OVER_BUDGET || !buildEveryTier(pattern)) return found;
  found = askCompiled(pattern, start, end, from, needsEnd, packet);
  return found === UNDECIDED ? OVER_BUDGET : found;
}
