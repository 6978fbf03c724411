// Finds a Verilog simulator and runs a test bench under it.

import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { HardwareError } from "./design.js";

export const SIMULATORS = ["icarus", "verilator"] as const;
export type Simulator = (typeof SIMULATORS)[number];

const TOOLS = {
  icarus: {
    probe: ["iverilog", "-V"],
    install: "iverilog",
    compile: ["iverilog", "-g2005", "-s", "fyke_bench", "-o", "bench.vvp"],
    run: ["vvp", "-n", "bench.vvp"],
  },
  verilator: {
    probe: ["verilator", "--version"],
    install: "verilator (version 5), with g++ and make",
    compile: ["verilator", "--binary", "-j", "0", "-Wno-fatal", "--top-module", "fyke_bench"],
    run: [join("obj_dir", "Vfyke_bench")],
  },
};

const LAST_LINES = 8;

function isInstalled(simulator: Simulator): boolean {
  const [command, ...options] = TOOLS[simulator].probe;
  return spawnSync(command, options, { stdio: "ignore" }).error === undefined;
}

/** The first of these that is installed. */
export function findSimulator(wanted: readonly Simulator[]): Simulator {
  const found = wanted.find(isInstalled);
  if (found) return found;
  const packages = wanted.map((simulator) => TOOLS[simulator].install).join(" or ");
  throw new HardwareError(`no Verilog simulator found: install the package ${packages}`);
}

async function execute([command, ...options]: string[], cwd: string, onLine?: (line: string) => void): Promise<void> {
  const child = spawn(command, options, { cwd, stdio: ["ignore", "pipe", "pipe"] });
  const complaints: string[] = [];
  createInterface(child.stdout).on("line", (line) => onLine?.(line));
  createInterface(child.stderr).on("line", (line) => complaints.push(line));
  const [status, signal] = await once(child, "close");
  if (status !== 0) {
    throw new HardwareError(`${command} failed (${signal ?? status}): ${complaints.slice(-LAST_LINES).join("\n")}`);
  }
}

/** Compiles the sources in `folder`, which has the bench's files, and passes on each line that the run prints. */
export async function runBench(
  simulator: Simulator,
  folder: string,
  sources: readonly string[],
  plusargs: Record<string, number>,
  onLine: (line: string) => void,
): Promise<void> {
  const { compile, run } = TOOLS[simulator];
  await execute([...compile, ...sources], folder);
  await execute([...run, ...Object.entries(plusargs).map(([name, value]) => `+${name}=${value}`)], folder, onLine);
}
