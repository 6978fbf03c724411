import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { expect, onTestFinished, test } from "vitest";

const PROGRAM = `import { compile } from "./index.js";
  const set = compile(["old"]);
  set.add(["new\\\\d"]);
  set.optimize().then(() => console.log(set.stats().pending, set.matching("old new1").join()));`;

test.each([
  ["esm", "bundle.mjs"],
  ["cjs", "bundle.cjs"],
])("optimize works in an %s bundle, which lacks the worker's file", async (format, name) => {
  const folder = mkdtempSync(join(tmpdir(), "fyke-bundle-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const outfile = join(folder, name);
  const stdin = {
    contents: PROGRAM,
    resolveDir: fileURLToPath(new URL("../../../dist/regex/engine", import.meta.url)),
  };
  await build({ stdin, outfile, format, bundle: true, platform: "node", logLevel: "error" });
  expect(execFileSync(process.execPath, [outfile], { encoding: "utf8" })).toBe("0 0,1\n");
});
