// Which characters count as the same when case is ignored. The data is the JavaScript runtime's.

import { type CodePoints, clip, includes, type Range, unite } from "./code-points.js";

/** `unicode` is simple case folding; `uppercase` is the rule of a `RegExp` without the `u` flag. */
export type Folding = "ascii" | "unicode" | "uppercase";

/** No later plane has cased letters. */
const LAST_CASED = 0x1ffff;
const SAME_FOLD = { unicode: /^(.)\1$/isu, uppercase: /^(.)\1$/is };
const orbitsByFolding = new Map<Folding, Map<number, number[]>>();

/** Maps each cased character to all its cases, itself included. */
function orbits(folding: "unicode" | "uppercase"): Map<number, number[]> {
  const known = orbitsByFolding.get(folding);
  if (known) return known;
  const found = new Map<number, number[]>();
  const related = new Map<string, number[][]>();
  for (let point = 0; point <= LAST_CASED; point++) {
    const character = String.fromCodePoint(point);
    const [lower, upper] = [character.toLowerCase(), character.toUpperCase()];
    if (lower === upper) continue;
    const key = lower.toUpperCase();
    const candidates = related.get(key) ?? [];
    related.set(key, candidates);
    const orbit = candidates.find(([other]) => SAME_FOLD[folding].test(String.fromCodePoint(other) + character)) ?? [];
    if (orbit.push(point) === 1) candidates.push(orbit);
    found.set(point, orbit);
  }
  orbitsByFolding.set(folding, found);
  return found;
}

/** The lowest character with the same simple case folding. */
export const foldPoint = (point: number): number => orbits("unicode").get(point)?.[0] ?? point;

export function withOtherCases(set: CodePoints, folding: Folding): CodePoints {
  const ranges = [...set];
  if (folding === "ascii" || (folding === "uppercase" && set.every(([, high]) => high < 0x80))) {
    for (const [low, high] of clip(set, 0x41, 0x5a)) ranges.push([low + 0x20, high + 0x20]);
    for (const [low, high] of clip(set, 0x61, 0x7a)) ranges.push([low - 0x20, high - 0x20]);
    return unite(ranges);
  }
  const table = orbits(folding);
  const isSingle = set.length === 1 && set[0][0] === set[0][1];
  const cased = isSingle ? [set[0][0]] : [...table.keys()].filter((point) => includes(set, point));
  for (const point of cased) ranges.push(...(table.get(point) ?? []).map((other): Range => [other, other]));
  return unite(ranges);
}
