// Shares the filter's windows out over its eight buckets, so that short windows do not blunt long ones,
// and decides whether the filter can afford to read only every other pair of bytes.

import { BUCKETS } from "../kernels/layout.js";

export interface Shape {
  /** A pair's index is its first byte and the low bits of its second. */
  readonly indexBits: number;
  readonly stride: 1 | 2;
  /** The index after each bucket's last window. */
  readonly ends: readonly number[];
}

/** In nanoseconds: a candidate, each window compared with it, and for each byte the pairs that a stride skips. */
const EVERY_PAIR = 0.25;
const COST = { candidate: 12, compare: 2, everyPair: EVERY_PAIR };
const CUTS = 24;

/** How many values a first byte, a second and a pair of them take, and how far one pair foretells the next. */
interface Traffic {
  readonly firsts: number;
  readonly seconds: number;
  readonly pairs: number;
  readonly overlap: number;
}

function passRate(count: number, core: number, stride: number, { firsts, seconds, pairs, overlap }: Traffic): number {
  const filled = (values: number): number => 1 - Math.exp(-count / values);
  const pair = filled(pairs);
  if (stride === 1) return core === 1 ? filled(firsts) : pair ** (1 + (core - 2) * overlap);
  const whole = pair ** ((core - 1) >> 1);
  const rest = core % 2 === 1 ? filled(firsts) + filled(seconds) : pair + filled(firsts) * filled(seconds);
  return (whole * rest) / 2;
}

function bucketCost(count: number, core: number, stride: number, indexBits: number): number {
  const seconds = 1 << (indexBits - 8);
  const inText = passRate(count, core, stride, {
    firsts: 30,
    seconds: Math.min(seconds, 16),
    pairs: 40 * Math.min(seconds, 32),
    overlap: 0.6,
  });
  const inBinary = passRate(count, core, stride, { firsts: 170, seconds, pairs: 170 * seconds, overlap: 1 });
  // Windows that share the bytes of the key share a chain, and text holds such bytes more often than chance has it.
  const compared = count / (30 * 9 ** (core - 1));
  return (COST.candidate * (inText + 2 * inBinary)) / 3 + COST.compare * compared;
}

function cheapestCuts(cores: readonly number[], stride: 1 | 2, indexBits: number): { cost: number; ends: number[] } {
  const cuts: number[] = [];
  // The short windows come first and matter most, so cuts lie closer together there.
  for (let at = 0, last = -Infinity; at < cores.length; at++) {
    if (cores[at] === cores[at - 1] && at - last < Math.min(cores.length / CUTS, at / 2)) continue;
    cuts.push(at);
    last = at;
  }
  cuts.push(cores.length);
  const costs = cuts.map((end, index) =>
    cuts.slice(0, index).map((start) => bucketCost(end - start, cores[start], stride, indexBits)),
  );
  // For each cut, the cheapest way to hold what lies before it in the buckets used so far.
  let best = cuts.map((cut) => ({ cost: cut === 0 ? 0 : Infinity, ends: [] as number[] }));
  for (let bucket = 0; bucket < Math.min(BUCKETS, cores.length); bucket++) {
    const before = best;
    best = costs.map((toHere, index) => {
      let cheapest = before[index];
      toHere.forEach((own, from) => {
        const cost = before[from].cost + own;
        if (cost < cheapest.cost) cheapest = { cost, ends: [...before[from].ends, cuts[index]] };
      });
      return cheapest;
    });
  }
  return best[cuts.length - 1];
}

/** Takes the windows' core lengths, in ascending order. */
export function chooseShape(cores: readonly number[]): Shape {
  const count = cores.length;
  const indexBits = count <= 2 ? 10 : count <= 12 ? 11 : count <= 40 ? 12 : count <= 4000 ? 13 : 15;
  const [dense, sparse] = [cheapestCuts(cores, 1, indexBits), cheapestCuts(cores, 2, indexBits)];
  const stride = sparse.cost < dense.cost + COST.everyPair ? 2 : 1;
  return { indexBits, stride, ends: (stride === 2 ? sparse : dense).ends };
}
