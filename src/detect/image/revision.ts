// The difference between two lists of rules, as plain data that is quick to send to a thread and to apply there.
import { isDeepStrictEqual } from "node:util";
import type { Rule } from "../../rules/rule.js";
import { getOrMake } from "../memo.js";

export const FRESH = -1;

export interface Revision {
  /** For each rule of the new list, its place in the old one; or `FRESH` for the next of `fresh`. */
  places: Int32Array;
  fresh: Rule[];
  /** For each rule of the new list. One that has only moved within its file is the same rule. */
  lines: Int32Array;
}

/** Both lists must be `inRunningOrder`, so that a rule's place is also its order in a table of rules. */
export function revisionBetween(before: readonly Rule[], after: readonly Rule[]): Revision {
  const bySid = new Map<number, number[]>();
  for (const [place, { sid }] of before.entries()) getOrMake(bySid, sid, (): number[] => []).push(place);
  const placeOf = (rule: Rule): number => bySid.get(rule.sid)?.find((place) => isSame(before[place], rule)) ?? FRESH;
  const places = new Int32Array(after.map(placeOf));
  return {
    places,
    fresh: after.filter((_, at) => places[at] === FRESH),
    lines: new Int32Array(after.map(({ line }) => line)),
  };
}

/** Rules that stay are the same objects as before. */
export function applyRevision(before: readonly Rule[], { places, fresh, lines }: Revision): Rule[] {
  let next = 0;
  const after: Rule[] = [];
  for (let at = 0; at < places.length; at++) {
    after.push(places[at] === FRESH ? fresh[next++] : before[places[at]]);
    after[at].line = lines[at];
  }
  return after;
}

/** The text does not tell: variables, filters and the bits of other rules all change what it means. */
function isSame(a: Rule, b: Rule): boolean {
  if (a === b) return true;
  let key: keyof Rule;
  for (key in a) if (a[key] !== b[key] && key !== "line" && !isDeepStrictEqual(a[key], b[key])) return false;
  return true;
}
