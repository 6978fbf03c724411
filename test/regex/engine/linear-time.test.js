// `find` and `matchAll` on patterns whose preferred option reads far ahead and fails. Work is counted, never timed.

import { afterEach, expect, test, vi } from "vitest";
import { compileWith } from "../../../src/regex/engine/pattern-set.js";
import { Program } from "../../../src/regex/engine/program.js";
import { RESULT_STOPPED_AT } from "../../../src/regex/kernels/layout.js";
import { Machine } from "../../../src/regex/kernels/machine.js";
import { LongRun } from "../../../src/regex/program/long-runs.js";

const LENGTH = 8000;
/** Reading on to the end from each start takes 4000 for each byte, or 250 where a step covers sixteen. */
const MOST_WORK_PER_BYTE = 210;

const originals = { first: Program.prototype.first, reach: LongRun.prototype.reach };

/** Counts the searches and steps of programs, and the bytes that span DFAs and long runs read. */
function countWork() {
  const work = { count: 0 };
  const machine = new Machine(1 << 20);
  const { kernels } = machine;
  machine.kernels = {
    ...kernels,
    findEnd(dfa, resumed, from, ...rest) {
      const state = kernels.findEnd(dfa, resumed, from, ...rest);
      machine.refresh();
      work.count += machine.words[RESULT_STOPPED_AT >> 2] - from;
      return state;
    },
  };
  vi.spyOn(Machine, "for").mockReturnValue(machine);
  const inputs = new Map();
  Program.prototype.first = function (input, ...rest) {
    const before = inputs.get(this) === input.serial ? this.steps : 0;
    const end = originals.first.call(this, input, ...rest);
    inputs.set(this, input.serial);
    work.count += 1 + this.steps - before;
    return end;
  };
  LongRun.prototype.reach = function ({ data, end }, from, limit) {
    const counting = new Proxy(data, { get: (_, index) => ++work.count && data[index] });
    return originals.reach.call(this, { data: counting, end }, from, limit);
  };
  return work;
}

afterEach(() => {
  vi.restoreAllMocks();
  Program.prototype.first = originals.first;
  LongRun.prototype.reach = originals.reach;
});

const AFTER_TABLES = { codegen: "always", spanDfas: false, searchesAlone: false };

test.each([
  [["a{1,60000}b|a"], {}],
  [["a{1,60000}b|a"], AFTER_TABLES],
  [["a{1,60000}?b|a"], {}],
  [["a{30000,60000}b|a"], {}],
  [["a{1,9000}b|a"], {}],
  [["(?:a|c|[d-f]){1,60000}b|a"], {}],
  [["a+b|a"], {}],
  [["a+b|a"], AFTER_TABLES],
  [["(a{1,60000})b|(a)"], {}],
  [["(a+?)b|(a)"], AFTER_TABLES],
  [["(?:aa)*b|a"], {}],
  [["a(?=a{0,60000}$)"], {}],
  [["(?>a{1,60000})b|a"], {}],
  [["a+b", "a+?"], {}],
])("%j with the switches %j takes work in proportion to the input", (patterns, switches) => {
  const work = countWork();
  const set = compileWith(patterns, {}, { dfas: "never", ...switches });
  for (const matches of [(data) => set.find(data), (data) => [...set.matchAll(data)]]) {
    work.count = 0;
    expect(matches(Buffer.alloc(LENGTH, "a")).length).toBe(LENGTH);
    expect(work.count).toBeGreaterThanOrEqual(LENGTH);
    expect(work.count).toBeLessThan(MOST_WORK_PER_BYTE * LENGTH);
  }
});
