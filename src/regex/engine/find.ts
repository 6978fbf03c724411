// Each pattern's successive matches in an input, as `find` gives them.

import { type Candidates, StartsBeforeEnds } from "./candidates.js";
import { Cursor } from "./cursor.js";
import type { Input } from "./input.js";
import { byPreference } from "./matcher.js";
import type { Tier } from "./tier.js";
import type { Limit, Match } from "./types.js";

/** After an empty match, PCRE2 tries for a longer one at the same place. JavaScript moves on. */
export const retriesAfterEmpty = ({ matcher }: Cursor): boolean => matcher.source.syntax === "pcre2";

function collect(cursor: Cursor, input: Input, matches: Match[], limits: Limit[]): void {
  const { id } = cursor.matcher.entry;
  const { textIndex } = input;
  const retries = retriesAfterEmpty(cursor);
  let from = 0;
  let mayBeEmpty = true;
  let latest: Match | undefined;
  while (cursor.seek(input, from, mayBeEmpty, limits)) {
    const { start, end } = cursor;
    mayBeEmpty = start < end || !retries;
    from = start < end || retries ? end : end + 1;
    if (!textIndex) {
      matches.push({ id, start, end });
      continue;
    }
    const first = start === end ? textIndex.indexAfter(end) : textIndex.indexBefore(start);
    const match = { id, start: first, end: textIndex.indexAfter(end) };
    // A byte pattern can match twice inside one character, which is one match in the string.
    if (latest?.end !== match.end || (start === end && latest.start !== match.start)) matches.push(match);
    latest = match;
  }
}

function allCursors(candidates: Candidates): Cursor[] {
  const cursors = new Set<Cursor>();
  while (candidates.settledTo < Infinity) for (const cursor of candidates.extend()) cursors.add(cursor);
  return [...cursors];
}

export function findAll(tiers: readonly Tier[], input: Input, limits: Limit[]): Match[] {
  const cursors: Cursor[] = [];
  for (const tier of tiers) {
    if (!tier.isQuickerAlone(input)) {
      for (const cursor of allCursors(new StartsBeforeEnds([tier], input, 0))) cursors.push(cursor);
      continue;
    }
    for (const matcher of tier.liveMatchers()) {
      cursors.push(new Cursor(matcher, false));
      cursors[cursors.length - 1].addStarts(0, input.length);
    }
  }
  const matches: Match[] = [];
  if (cursors.length > 1) cursors.sort((a, b) => byPreference(a.matcher, b.matcher));
  for (const cursor of cursors) collect(cursor, input, matches, limits);
  return cursors.length === 1 ? matches : matches.sort((a, b) => a.start - b.start || a.id - b.id || a.end - b.end);
}
