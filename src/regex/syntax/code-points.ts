// Sets of characters as sorted, disjoint, inclusive ranges, and the sets that escapes and POSIX names stand for.

export type Range = readonly [low: number, high: number];
export type CodePoints = readonly Range[];

export const LAST_CODE_POINT = 0x10ffff;

export function unite(ranges: readonly Range[]): CodePoints {
  const united: [number, number][] = [];
  for (const [low, high] of [...ranges].sort((a, b) => a[0] - b[0])) {
    const last = united.at(-1);
    if (last && low <= last[1] + 1) last[1] = Math.max(last[1], high);
    else united.push([low, high]);
  }
  return united;
}

export function invert(set: CodePoints): CodePoints {
  const gaps: Range[] = [];
  let next = 0;
  for (const [low, high] of set) {
    if (low > next) gaps.push([next, low - 1]);
    next = high + 1;
  }
  if (next <= LAST_CODE_POINT) gaps.push([next, LAST_CODE_POINT]);
  return gaps;
}

export function clip(set: CodePoints, from: number, to: number): CodePoints {
  return set
    .filter(([low, high]) => high >= from && low <= to)
    .map(([low, high]) => [Math.max(low, from), Math.min(high, to)]);
}

export const includes = (set: CodePoints, point: number): boolean =>
  set.some(([low, high]) => low <= point && point <= high);

export const single = (point: number): CodePoints => [[point, point]];

/** Each two characters of `ends` bound a range. */
export function spans(ends: string): CodePoints {
  return unite(Array.from({ length: ends.length / 2 }, (_, n) => [ends.charCodeAt(2 * n), ends.charCodeAt(2 * n + 1)]));
}

export const EVERYTHING: CodePoints = [[0, LAST_CODE_POINT]];
export const DIGIT = spans("09");
export const WORD = spans("09AZ__az");
export const SPACE = spans("\t\r  ");
export const VERTICAL_SPACE = spans("\n\r\x85\x85\u2028\u2029");
export const HORIZONTAL_SPACE = spans(
  "\t\t  \xa0\xa0\u1680\u1680\u180e\u180e\u2000\u200a\u202f\u202f\u205f\u205f\u3000\u3000",
);

export const POSIX_CLASSES: ReadonlyMap<string, CodePoints> = new Map([
  ["alnum", spans("09AZaz")],
  ["alpha", spans("AZaz")],
  ["ascii", spans("\0\x7f")],
  ["blank", spans("\t\t  ")],
  ["cntrl", spans("\0\x1f\x7f\x7f")],
  ["digit", DIGIT],
  ["graph", spans("!~")],
  ["lower", spans("az")],
  ["print", spans(" ~")],
  ["punct", spans("!/:@[`{~")],
  ["space", SPACE],
  ["upper", spans("AZ")],
  ["word", WORD],
  ["xdigit", spans("09AFaf")],
]);
