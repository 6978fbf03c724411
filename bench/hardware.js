// Reproduces the figures of the hardware in docs/performance.md. Build the package first.
//
//   node bench/hardware.js shares PATTERNS...              how many patterns each target takes
//   node bench/hardware.js area PATTERNS [DESIGN...]       Yosys for six-input LUTs; Yosys and nextpnr for an iCE40
//   node bench/hardware.js speed PATTERNS PAYLOADS [DESIGN...]   bytes a clock under Verilator, checked in software
//
// PAYLOADS is gzipped records of a u32 flow, a u32 length (little-endian) and that many bytes.
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { patternsOfFiles } from "../dist/cli/hardware-patterns.js";
import { build } from "../dist/hardware/build.js";
import { writeDesign } from "../dist/hardware/folder.js";
import { simulate } from "../dist/hardware/simulate.js";
import { targetsFor } from "../dist/hardware/verdicts.js";
import { irregularity } from "../dist/regex/automata/simplify.js";
import { compile } from "../dist/regex/engine/index.js";
import { parsePattern } from "../dist/regex/syntax/parse.js";
import { readRecords } from "./inputs.js";

const SAMPLE_STRIDE = 16;
const PAYLOAD_STRIDE = 64;
const SYNTHESISED_PACKET = 2047;
/** A nearly full device may never route. */
const ROUTING_MILLISECONDS = 10 * 60_000;

const everyNth = (items, stride) => items.filter((_, at) => at % stride === 0);
const tally = (names) =>
  [...new Set(names)].map((name) => `${names.filter((other) => other === name).length} ${name}`).join(", ");
const one = (pattern) => [{ id: 1_000_000, tree: parsePattern(pattern, ""), origin: { pattern, flags: "" } }];
const SHORT = one("GET /[^ ]*\\.js");

/** Each gives the arguments of `build`. */
const DESIGNS = {
  "processor-one": () => ["processor", SHORT, {}],
  "processor-sample": (all) => ["processor", everyNth(all, SAMPLE_STRIDE), {}],
  "cells-one": () => ["cells", SHORT, { segments: 11 }],
  "cells-small": () => ["cells", SHORT, { segments: 4 }],
  "cells-sample": (all) => ["cells", everyNth(all, SAMPLE_STRIDE), { segments: 11 }],
  "circuit-sample": (all) => ["circuit", everyNth(all, SAMPLE_STRIDE), {}],
  "hybrid-sample": (all) => ["hybrid", everyNth(all, SAMPLE_STRIDE), { segments: 4, added: SHORT }],
  "circuit-all": (all) => ["circuit", all, {}],
};

const SYNTHESISED = ["processor-one", "cells-one", "cells-small", "circuit-sample", "hybrid-sample"];

const COLUMNS = {
  processor: (tree) => targetsFor(tree).processor,
  "176 cells": (tree) => targetsFor(tree, 11).cells,
  "4,096 cells": (tree) => targetsFor(tree).cells,
  circuit: (tree) => targetsFor(tree).circuit,
};

function shares(...files) {
  for (const file of files) {
    const trees = patternsOfFiles([file]).map(({ tree }) => tree);
    console.log(`${basename(file)}: ${tally(trees.map((tree) => irregularity(tree) ?? "regular"))}`);
    for (const [name, verdictOf] of Object.entries(COLUMNS)) {
      console.log(`  ${name}: ${tally(trees.map((tree) => verdictOf(tree).fit))}`);
    }
  }
}

function synthesise(design, folder) {
  const run = (command, ...args) => execFileSync(command, args, { cwd: folder, stdio: "pipe" });
  const read = (name) => readFileSync(join(folder, name), "utf8");
  const cellCounter = (script) => {
    run("yosys", "-q", "-p", `${script} -top fyke_matcher; tee -o cells.txt stat`, ...Object.keys(design.verilog));
    const cells = [...read("cells.txt").matchAll(/^ +(\w+) +(\d+)$/gm)];
    return (kind) => cells.reduce((total, [, name, count]) => total + (kind.test(name) ? Number(count) : 0), 0);
  };

  const six = cellCounter("synth_xilinx -flatten -noiopad -nowidelut");
  // An inverter or a shift register takes a LUT, and a distributed memory up to four.
  const memoryLuts = six(/^SRL/) + 4 * six(/^RAM\d/);
  const blocks = six(/^RAMB18/) + 2 * six(/^RAMB36/);
  console.log(
    `  six-input: ${six(/^(LUT|INV)/)} LUTs, ${memoryLuts} as memory, ${six(/^FD/)} registers, ${blocks} x 18 kbit`,
  );

  const four = cellCounter("synth_ice40 -json netlist.json");
  console.log(`  iCE40: ${four(/^SB_LUT4/)} LUTs, ${four(/^SB_DFF/)} registers, ${four(/^SB_RAM/)} x 4 kbit`);
  try {
    const device = ["--hx8k", "--package", "ct256", "--seed", "1", "--timing-allow-fail"];
    const files = ["--json", "netlist.json", "--report", "report.json"];
    execFileSync("nextpnr-ice40", [...device, ...files], { cwd: folder, stdio: "pipe", timeout: ROUTING_MILLISECONDS });
    console.log(`  HX8K: ${Object.values(JSON.parse(read("report.json")).fmax)[0].achieved.toFixed(1)} MHz`);
  } catch (error) {
    console.log(`  HX8K: ${/ERROR: .*/.exec(error.stderr) ?? error.message}`);
  }
}

function area(file, ...names) {
  for (const name of names.length > 0 ? names : SYNTHESISED) {
    const [target, patterns, options] = DESIGNS[name](patternsOfFiles([file]));
    const design = build(target, patterns, { ...options, maxPacket: SYNTHESISED_PACKET });
    const folder = mkdtempSync(join(tmpdir(), "fyke-"));
    writeDesign(design, folder);
    console.log(`${name}: ${design.placed.length} patterns`);
    synthesise(design, folder);
    rmSync(folder, { recursive: true });
  }
}

const readPayloads = (file) => readRecords(file).records.map(({ data }) => data);

/** Counts the ends that the software does not find, and those that the hardware should have found but did not. */
function disagreements(design, packets, { matches }) {
  const set = compile(design.placed.map(({ id, origin }) => ({ id, ...origin })));
  const expected = [];
  for (const [packet, data] of packets.entries()) set.scan(data, (id, end) => expected.push({ packet, id, end }));
  const absent = (wanted, found, key) => {
    const keys = new Set(found.map(key));
    return wanted.filter((match) => !keys.has(key(match))).length;
  };
  const withEnd = ({ packet, id, end }) => `${packet} ${id} ${end}`;
  const required = design.target === "processor" ? ({ packet, id }) => `${packet} ${id}` : withEnd;
  return absent(matches, expected, withEnd) + absent(expected, matches, required);
}

async function speed(file, payloads, ...names) {
  const packets = everyNth(readPayloads(payloads), PAYLOAD_STRIDE);
  const bytes = packets.reduce((total, { length }) => total + length, 0);
  const maxPacket = Math.max(...packets.map(({ length }) => length));
  console.log(`${packets.length} packets, ${bytes} bytes`);
  for (const name of names.length > 0 ? names : Object.keys(DESIGNS)) {
    const [target, patterns, options] = DESIGNS[name](patternsOfFiles([file]));
    const design = build(target, patterns, { ...options, maxPacket });
    const outcome = await simulate(design, packets, { simulator: "verilator" });
    const { matches, faults, clocks } = outcome;
    const checked = `${matches.length} matches, ${faults.length} faults, ${disagreements(design, packets, outcome)} wrong`;
    console.log(`${name}: ${design.placed.length} patterns, ${(bytes / clocks).toFixed(3)} bytes a clock, ${checked}`);
  }
}

const [job, ...args] = process.argv.slice(2);
const jobs = { shares, area, speed };
if (job in jobs) await jobs[job](...args);
else throw new Error("the first argument must be shares, area or speed");
