// A set's patterns as the alternatives of one, for `exec` and `matchAll`. In a small set the regular patterns share one
// pair of DFAs, and each of the others is searched for by itself. A large set's tables first say which to look for.

import { NO_MATCH, OVER_BUDGET } from "../program/searcher.js";
import { EveryStart, StartsBeforeEnds } from "./candidates.js";
import { fullMatch } from "./groups.js";
import type { Input } from "./input.js";
import { Leftmost } from "./leftmost.js";
import type { Runtime } from "./limits.js";
import { byPreference, type Finder, type Matcher } from "./matcher.js";
import { SpanDfas } from "./span-dfas.js";
import type { Tier } from "./tier.js";
import type { FullMatch, Limit } from "./types.js";

/** Beyond these, the tables' filter outruns a DFA, or one search for each irregular pattern. */
const MOST_PATTERNS = 64;
const MOST_IRREGULAR = 8;

/** Several regular patterns in one pair of DFAs. */
class JointFinder implements Finder {
  matchStart = 0;
  matcher: Matcher;

  constructor(
    readonly matchers: readonly Matcher[],
    readonly dfas: SpanDfas,
  ) {
    this.matcher = matchers[0];
  }

  first(input: Input, from: number, to: number): number {
    const { dfas } = this;
    if (dfas.isWasteful(input)) return this.#firstOnProcessors(input, from, to);
    const end = dfas.first(input, from, to);
    this.matchStart = dfas.matchStart;
    this.matcher = this.matchers[dfas.output];
    return end;
  }

  /** The stretch of starts doubles, so that a pattern that matches far ahead is not followed there each time. */
  #firstOnProcessors(input: Input, from: number, to: number): number {
    let best = NO_MATCH;
    for (let first = from, size = 1; first <= to && best === NO_MATCH; first += size, size *= 2) {
      let last = Math.min(to, first + size - 1);
      for (const matcher of this.matchers) {
        const program = matcher.programFor(input, false);
        const end = program.first(input, first, last, true);
        if (end === NO_MATCH) continue;
        [best, this.matcher, this.matchStart] = [end, matcher, program.matchStart];
        if (end === OVER_BUDGET) return end;
        last = this.matchStart - 1;
      }
    }
    return best;
  }
}

export class Alternatives {
  readonly #tiers: readonly Tier[];
  /** Absent for a large set. */
  readonly #finders: readonly Finder[] | undefined;
  /** The set's one pattern, if it has groups and the search for them can as well be the search for the match. */
  readonly #sole: Matcher | undefined;

  constructor(tiers: readonly Tier[], patterns: number, runtime: Runtime) {
    this.#tiers = tiers;
    if (patterns > MOST_PATTERNS || !runtime.searchesAlone) return;
    const matchers = tiers.flatMap((tier) => tier.liveMatchers()).sort(byPreference);
    const regular = matchers.filter(({ suitsDfas }) => suitsDfas);
    const trees = regular.map(({ tree }) => tree);
    const dfas = regular.length > 1 ? SpanDfas.for(trees, tiers[0].tables.machine, runtime.cacheBytes) : undefined;
    const finders = dfas
      ? [new JointFinder(regular, dfas), ...matchers.filter((each) => !regular.includes(each))]
      : matchers;
    if (finders.length <= MOST_IRREGULAR + 1) this.#finders = finders;
    const [first] = matchers;
    if (matchers.length === 1 && first.groups.count > 0 && (first.isAnchored || !first.suitsDfas)) this.#sole = first;
  }

  get bytes(): number {
    const first = this.#finders?.[0];
    return first instanceof JointFinder ? first.dfas.bytes : 0;
  }

  matchesFrom(input: Input, from: number): Leftmost {
    const finders = this.#finders;
    return new Leftmost(
      input,
      finders ? new EveryStart(finders, input, from) : new StartsBeforeEnds(this.#tiers, input, from),
    );
  }

  /** The first match from `from` on. */
  first(input: Input, from: number, limits: Limit[]): FullMatch | null {
    const sole = this.#sole;
    if (sole) return withGroups(input, sole, from, input.length, true, limits);
    if (this.#finders?.length !== 1) {
      const cursor = this.matchesFrom(input, from).next(from, true, limits);
      return cursor ? describe(input, cursor.matcher, cursor.start, cursor.end, limits) : null;
    }
    const finder = this.#finders[0];
    const end = finder.first(input, from, input.length, true);
    if (end === OVER_BUDGET) limits.push({ id: finder.matcher.entry.id, reason: "budget" });
    return end < 0 ? null : describe(input, finder.matcher, finder.matchStart, end, limits);
  }
}

function withGroups(
  input: Input,
  matcher: Matcher,
  from: number,
  to: number,
  mayBeEmpty: boolean,
  limits: Limit[],
): FullMatch | null {
  const { entry } = matcher;
  const groupProgram = matcher.programFor(input, true);
  const end = groupProgram.first(input, from, to, mayBeEmpty);
  if (end === OVER_BUDGET) limits.push({ id: entry.id, reason: "budget" });
  return end < 0 ? null : fullMatch(input, entry.id, groupProgram.matchStart, end, matcher.groups, groupProgram);
}

/** The groups come from one more pass over the match. Gives `null` only if the budget runs out in that. */
export function describe(
  input: Input,
  matcher: Matcher,
  start: number,
  end: number,
  limits: Limit[],
): FullMatch | null {
  const { groups } = matcher;
  if (groups.count > 0) return withGroups(input, matcher, start, start, start === end, limits);
  return fullMatch(input, matcher.entry.id, start, end, groups, undefined);
}
