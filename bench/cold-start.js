// Compiling a set and its first pass, timed in a new process, where V8 has yet to optimise any of fyke's code.
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { deserialize, serialize } from "node:v8";
import { compile } from "../dist/regex/engine/index.js";
import { median, PASSES, timed } from "./timing.js";

const SELF = fileURLToPath(import.meta.url);
const PROCESSES = 3;

/** Medians over several processes. The pass is over `records` as blocks. */
export function coldStart(patterns, records, folder) {
  const job = join(folder, "cold-start");
  writeFileSync(job, serialize({ patterns, records }));
  const runs = Array.from({ length: PROCESSES }, () => JSON.parse(execFileSync(process.execPath, [SELF, job])));
  return {
    compileSeconds: median(runs.map((run) => run.compileSeconds)),
    firstSeconds: median(runs.map((run) => run.firstSeconds)),
  };
}

if (process.argv[1] === SELF) {
  const { patterns, records } = deserialize(readFileSync(process.argv[2]));
  // Whoever times the later passes counts the limits that are reached.
  const { result: set, seconds: compileSeconds } = timed(() => compile(patterns, { onLimit() {} }));
  console.log(JSON.stringify({ compileSeconds, firstSeconds: timed(() => PASSES.block(set, records)).seconds }));
}
