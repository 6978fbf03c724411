// `pcre`: a search by the engine, retried after each match while what follows fails.
import { NO_MATCH, OVER_BUDGET, type Regex } from "../../../regex/engine/workspace.js";
import type { Pcre } from "../../../rules/rule.js";
import type { Link } from "../chains.js";
import type { Context, Matcher, Subject } from "./context.js";

/** What a call into the engine costs, in bytes' worth. */
const ATTEMPT_COST = 32;
/** An anchored pattern mostly fails within a few bytes, so past this it is charged only for the steps that it took. */
const ANCHORED_REACH = 128;

export function compilePcre(step: Pcre, link: Link, subject: Subject, context: Context, next: Matcher): Matcher {
  const anchored = step.flags.includes("A");
  const reach = anchored || (step.source.startsWith("^") && !step.flags.includes("m")) ? ANCHORED_REACH : 2 ** 30;
  const needsEnd = link.worthRetrying && !step.negated;
  // Most patterns are never reached, because a content before them fails.
  let regex: Regex | undefined;

  function search(pattern: Regex, start: number, from: number): number {
    const { bytes, end } = subject;
    if (needsEnd) return pattern.search(bytes, start, end, from);
    // The steps that a relative pattern took are charged for, and a finding would not have them.
    return step.relative
      ? pattern.test(bytes, start, end)
      : context.findings.test(pattern, bytes, start, end, context.traffic);
  }

  return (cursor) => {
    regex ??= context.regex(step);
    // The subject of a relative pattern starts at the cursor, so that `^` matches there.
    const start = step.relative ? cursor : subject.start;
    for (let from = start; from <= subject.end && context.budget >= 0; ) {
      const end = search(regex, start, from);
      if (end === OVER_BUDGET) context.budget = -1;
      else {
        const read = Math.min(reach, (end === NO_MATCH ? subject.end : end) - from);
        context.budget -= ATTEMPT_COST + Math.max(read, regex.anchoredSteps);
      }

      if (step.negated) return end === NO_MATCH && next(cursor);
      if (end < 0) return false;
      if (next(end)) return true;
      if (anchored || !link.worthRetrying) return false;
      from = Math.max(end, from + 1);
    }
    return false;
  };
}
