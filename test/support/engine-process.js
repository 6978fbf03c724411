import { execFileSync } from "node:child_process";

const ENGINE = new URL("../../dist/regex/engine/index.js", import.meta.url);

/** Runs a program that has the built `compile` in a process of its own, and gives what it prints. */
export const inProcess = (program, ...flags) =>
  execFileSync(
    process.execPath,
    [...flags, "--input-type=module", "-e", `import { compile } from "${ENGINE}";\n${program}`],
    { encoding: "utf8" },
  );

/** Source for such a program, under `--expose-gc`: `await held()` gives the bytes that survive a collection. */
export const HELD = `async function held() {
  for (let n = 0; n < 3; n++) await new Promise((done) => setTimeout(done, 10, gc()));
  const { heapUsed, external } = process.memoryUsage();
  return heapUsed + external;
}`;
