// When code is generated, and what becomes of it.

import { afterEach, expect, test, vi } from "vitest";
import { compile, load } from "../../../src/regex/engine/index.js";
import { HELD, inProcess } from "../../support/engine-process.js";

const PATTERNS = ["\\b(\\w+) \\1\\b"];
const SHORT = "one two two";
const LONG = `${"one two ".repeat(10_000)}two`;
const LAST = [{ id: 0, start: LONG.length - 7, end: LONG.length }];

/** The sizes of the modules that are compiled from now on. */
function watchModules(construct = (Module, binary) => new Module(binary)) {
  compile(["the kernels are compiled once"]);
  const { Module } = WebAssembly;
  const sizes = [];
  vi.spyOn(WebAssembly, "Module").mockImplementation((binary) => {
    sizes.push(binary.length);
    return construct(Module, binary);
  });
  return sizes;
}

afterEach(() => vi.restoreAllMocks());

test("a program is translated once it is hot, only once, and counts in the set's bytes", () => {
  const sizes = watchModules();
  const set = compile(PATTERNS);
  set.find(SHORT);
  expect(sizes).toEqual([]);
  const cold = set.stats().bytes;
  for (let call = 0; call < 3000; call++) set.find(SHORT);
  expect(set.find(LONG)).toEqual(LAST);
  expect(sizes).toHaveLength(1);
  expect(set.stats().bytes).toBeGreaterThanOrEqual(cold + sizes[0]);
});

test("with jit: false none is, in a compiled set or a loaded one", () => {
  const sizes = watchModules();
  for (const set of [compile(PATTERNS, { jit: false }), load(compile(PATTERNS).serialize(), { jit: false })]) {
    expect(set.find(LONG)).toEqual(LAST);
    expect(set.exec(LONG).captures).toEqual(["two two", "two"]);
  }
  expect(sizes).toEqual([]);
});

test("a stored set holds no generated code, and makes its own", () => {
  const sizes = watchModules();
  const set = compile(PATTERNS);
  const cold = set.serialize();
  set.find(LONG);
  expect(set.serialize()).toEqual(cold);
  expect(load(cold).find(LONG)).toEqual(LAST);
  expect(sizes).toHaveLength(2);
});

test("a module that the runtime finds too large leaves the program in the interpreter", () => {
  const sizes = watchModules(() => {
    throw new RangeError("too large for the main thread");
  });
  const set = compile(PATTERNS);
  expect([set.find(LONG), set.find(LONG)]).toEqual([LAST, LAST]);
  expect(sizes).toHaveLength(1);
});

test("generated code is freed with its set", () => {
  const alive = inProcess(
    `${HELD}
    const kept = compile(["a set that shares the memory"]);
    const modules = [];
    WebAssembly.Module = new Proxy(WebAssembly.Module, {
      construct: (Module, [binary]) => modules[modules.push(new WeakRef(new Module(binary))) - 1].deref(),
    });
    let set = compile(${JSON.stringify(PATTERNS)});
    set.find("one two ".repeat(10_000) + "two");
    await held();
    console.log(modules.map((module) => module.deref() !== undefined).join());
    set = undefined;
    await held();
    console.log(modules.map((module) => module.deref() !== undefined).join(), kept.test(""));`,
    "--expose-gc",
  );
  expect(alive).toBe("true\nfalse false\n");
});
