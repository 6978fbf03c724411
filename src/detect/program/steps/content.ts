// `content`: a search in a window, retried at each later occurrence while what follows fails.
import type { Content } from "../../../rules/rule.js";
import type { Link } from "../chains.js";
import type { Context, Matcher, Subject } from "./context.js";

export function compileContent(step: Content, link: Link, subject: Subject, context: Context, next: Matcher): Matcher {
  const needle = context.needle(step);
  const { length } = step.bytes;
  const offset = context.operand(step.offset);
  const depth = context.operand(step.depth ?? 2 ** 40);
  const { relative, negated, atEnd } = step;
  const { cursorDecides, worthRetrying } = link;

  // No match that starts in [deadFrom, deadTo) leads anywhere. As the steps before this one retry, its windows move
  // forward and overlap; never searching those bytes again keeps a chain of contents linear.
  let visit = -1;
  let deadFrom = 0;
  let deadTo = 0;

  return (cursor) => {
    if (context.budget < 0) return false;
    const origin = (relative ? cursor : subject.start - subject.before) + offset.value;
    let from = Math.max(origin, subject.start, atEnd ? subject.end - length : 0);
    const end = Math.min(origin + depth.value, subject.end);
    if (end - from < length || (atEnd && subject.isCut)) return negated && next(cursor);

    if (negated) {
      const found = context.findings.find(needle, subject.bytes, from, end, context.traffic);
      context.budget -= 1 + (found < 0 ? end : found) - from;
      return found < 0 && next(cursor);
    }

    const remembers = cursorDecides && visit === subject.visit && deadFrom <= from && from <= deadTo;
    if (remembers) from = deadTo;
    else [visit, deadFrom] = [subject.visit, from];

    while (context.budget >= 0) {
      const found = context.findings.find(needle, subject.bytes, from, end, context.traffic);
      context.budget -= 1 + Math.max(0, (found < 0 ? end - length : found) - from);
      if (found < 0) break;
      if (next(found + length)) return true;
      if (!worthRetrying) break;
      from = found + 1;
    }
    deadTo = Math.max(from, end - length + 1);
    return false;
  };
}
