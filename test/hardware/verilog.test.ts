import { spawnSync } from "node:child_process";
import { describe, expect, it } from "vitest";
import { build } from "../../src/hardware/build.js";
import { TARGETS } from "../../src/hardware/design.js";
import { writeDesign } from "../../src/hardware/folder.js";
import { simulate } from "../../src/hardware/simulate.js";
import { scratchFolder } from "../cli/run.js";
import { lacks, parsed, randomPackets } from "./support.js";

const scratch = scratchFolder();
const TEXTS = ["^a(bc|c)*\\b", "a[^c]{70}b$", "a[ab]{13,20}", "c[ab]{20,}", "b.{0,30}c"];
const designFor = (target) => build(target, parsed(TEXTS), { added: parsed(["ab+c"], TEXTS.length) });

function check(target, command, ...options) {
  const design = designFor(target);
  writeDesign(design, scratch.path(target));
  const { status, stdout, stderr } = spawnSync(command, [...options, ...Object.keys(design.verilog)], {
    cwd: scratch.path(target),
    encoding: "utf8",
  });
  expect({ status, output: stdout + stderr }).toEqual({ status: 0, output: "" });
}

describe.skipIf(lacks("verilator"))("Verilator", () => {
  it.each(TARGETS)("finds nothing to warn of in the %s, as Verilog-2005", (target) => {
    check(
      target,
      "verilator",
      "--lint-only",
      "-Wall",
      "--default-language",
      "1364-2005",
      "--top-module",
      "fyke_matcher",
    );
  });

  it.skipIf(lacks("iverilog"))("loads and runs the hybrid as Icarus does, to the clock", async () => {
    const run = (simulator) => simulate(designFor("hybrid"), randomPackets(1, 20), { simulator, stalls: 1 });
    const outcome = await run("verilator");
    expect(outcome.matches.map(({ id }) => id)).toEqual(expect.arrayContaining([0, TEXTS.length]));
    expect(outcome).toEqual(await run("icarus"));
  });
});

describe.skipIf(lacks("yosys"))("Yosys", () => {
  it.each(TARGETS)("elaborates the %s with no latch and no undriven wire", (target) => {
    check(
      target,
      "yosys",
      "-q",
      "-p",
      "hierarchy -check -top fyke_matcher; proc; check -assert; select -assert-none t:$dlatch",
    );
  });
});
