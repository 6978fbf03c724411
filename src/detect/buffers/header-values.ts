// Tells which values of a header's field pass a rule's test, so that groups and masks can be built from them.
import type { BitsMode, Interval, Test } from "../../rules/rule.js";

/** Stands for a field that the traffic does not have. No interval holds it, negated or not. */
const ABSENT = -1;

const within = ({ low, high, negated, mask }: Interval, value: number): boolean => {
  const kept = mask === undefined ? value : (value & mask) >>> 0;
  return value !== ABSENT && (low <= kept && kept <= high) !== negated;
};

const BITS: Readonly<Record<BitsMode, (found: number, wanted: number) => boolean>> = {
  exactly: (found, wanted) => found === wanted,
  all: (found, wanted) => (found & wanted) === wanted,
  any: (found, wanted) => (found & wanted) !== 0,
  none: (found, wanted) => (found & wanted) === 0,
  "not all": (found, wanted) => (found & wanted) !== wanted,
};

export function valueTest(test: Extract<Test, { field: string }>): (value: number) => boolean {
  if (test.kind === "field") return (value) => within(test.interval, value);
  const holds = BITS[test.mode];
  return (value) => value !== ABSENT && holds(value & ~test.ignored, test.bits);
}
