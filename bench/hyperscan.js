// Hyperscan, through the small program in hyperscan.c.
import { execFileSync, spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const FLAGS = { i: 1, s: 2, m: 4, u: 32 };

function lineOf({ pattern, flags }) {
  const bits = [...flags].reduce((all, flag) => all | (FLAGS[flag] ?? 0), 0);
  return `${bits} ${flags.includes("x") ? "(?x)" : ""}${pattern}\n`;
}

/** Gives nothing where there is no C compiler or no library. */
export function openHyperscan(folder) {
  const [program, patternFile, recordFile] = ["hyperscan", "patterns", "records"].map((name) => join(folder, name));
  const source = fileURLToPath(new URL("hyperscan.c", import.meta.url));
  if (spawnSync("cc", ["-O2", "-o", program, source, "-lhs"]).status !== 0) return undefined;

  function run(mode, patterns, ...rest) {
    writeFileSync(patternFile, patterns.map(lineOf).join(""));
    return JSON.parse(execFileSync(program, [mode, patternFile, ...rest], { encoding: "utf8" }));
  }

  return {
    accepted: (patterns) => run("accepts", patterns).map((line) => patterns[line]),
    measure(patterns, traffic, mode) {
      writeFileSync(recordFile, traffic.encoded);
      const result = run(mode, patterns, recordFile);
      return { ...result, speed: traffic.bytes / 1e6 / result.seconds };
    },
  };
}
