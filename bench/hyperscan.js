// Hyperscan, through the small program in hyperscan.c.
import { execFileSync, spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { median } from "./timing.js";

const FLAGS = { i: 1, s: 2, m: 4, u: 32 };

function lineOf({ pattern, flags }) {
  const bits = [...flags].reduce((all, flag) => all | (FLAGS[flag] ?? 0), 0);
  return `${bits} ${flags.includes("x") ? "(?x)" : ""}${pattern}\n`;
}

class Hyperscan {
  #folder;
  #accepted = new Map();
  #streamBytes = new Map();

  constructor(folder) {
    this.#folder = folder;
  }

  #run(mode, patterns, ...rest) {
    const file = join(this.#folder, "patterns");
    writeFileSync(file, patterns.map(lineOf).join(""));
    return JSON.parse(execFileSync(join(this.#folder, "hyperscan"), [mode, file, ...rest], { maxBuffer: Infinity }));
  }

  /** Those of the patterns that it can compile for streams. */
  accepted(patterns) {
    if (!this.#accepted.has(patterns)) {
      this.#accepted.set(
        patterns,
        this.#run("accepts", patterns).map((line) => patterns[line]),
      );
    }
    return this.#accepted.get(patterns);
  }

  /** Compiles once, for a mode of hyperscan.c, and gives one of `runs` for each kind of traffic. */
  measure(patterns, mode, traffics, seconds) {
    const files = traffics.map(({ encoded }, index) => {
      const file = join(this.#folder, `records-${index}`);
      writeFileSync(file, encoded);
      return file;
    });
    const result = this.#run(mode, patterns, seconds, ...files);
    if (mode === "stream") this.#streamBytes.set(patterns, result.streamBytes);
    const runs = result.runs.map((run, index) => {
      const megabytes = traffics[index].bytes / 1e6;
      return { ...run, speed: megabytes / median(run.seconds), firstSpeed: megabytes / run.seconds[0] };
    });
    return { ...result, runs };
  }

  streamBytes(patterns) {
    return this.#streamBytes.get(patterns) ?? this.measure(patterns, "stream", [], 0).streamBytes;
  }
}

function build(folder) {
  const source = fileURLToPath(new URL("hyperscan.c", import.meta.url));
  const { status } = spawnSync("cc", ["-O2", "-o", join(folder, "hyperscan"), source, "-lhs", "-lpcre2-8"]);
  if (status === 0) return new Hyperscan(folder);
  console.error("Hyperscan is left out: it needs a C compiler, libhyperscan-dev and libpcre2-dev");
  return undefined;
}

const opened = new Map();

/** Gives nothing where it cannot be built. The benchmarks share one, since its compiler is slow. */
export function openHyperscan(folder) {
  if (!opened.has(folder)) opened.set(folder, build(folder));
  return opened.get(folder);
}
