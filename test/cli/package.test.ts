import { execFile } from "node:child_process";
import { cpSync, mkdirSync, readFileSync } from "node:fs";
import { join, relative } from "node:path";
import { promisify } from "node:util";
import { describe, expect, it } from "vitest";
import { SAMPLE_SIDS, scratchFolder, sidsIn } from "./run.js";

const scratch = scratchFolder();
// Not synchronous: Vitest fails a worker that does not answer for a minute.
const run = async (cwd, command, ...args) => (await promisify(execFile)(command, args, { cwd })).stdout;

/** A copy with nothing built, because packing builds, and other tests are running the checkout's build. */
function checkout() {
  const copy = scratch.path("source");
  cpSync(".", copy, { recursive: true, filter: (path) => !/^(?:node_modules|dist|\.git)$/.test(relative(".", path)) });
  return copy;
}

const PROGRAM = `
  import { compile } from "fyke";
  import { loadRules } from "fyke/ids";
  const rules = loadRules("node_modules/fyke/samples/sample.rules");
  const { alerts } = await rules.scan("node_modules/fyke/samples/sample.pcap", () => {});
  console.log(compile(["a+b"]).test("caab"), alerts);`;

describe("the packed package, installed elsewhere", () => {
  it("has a working command and both libraries", async () => {
    const source = checkout();
    await run(source, "npm", "ci", "--prefer-offline", "--no-audit", "--ignore-scripts");
    const packed = (await run(source, "npm", "pack", "--silent")).trim().split("\n").at(-1);

    const home = scratch.path("home");
    mkdirSync(home);
    scratch.write("home/package.json", "{}");
    await run(home, "npm", "install", "--prefer-offline", "--no-audit", join(source, packed));

    const samples = "node_modules/fyke/samples/sample";
    const scan = ["scan", "-r", `${samples}.rules`, "--report", "report.html", `${samples}.pcap`];
    const alerts = await run(home, join(home, "node_modules/.bin/fyke"), ...scan);
    expect(readFileSync(join(home, "report.html"), "utf8")).toMatch(/Includes uPlot.*<\/html>/s);
    expect(sidsIn(alerts)).toEqual(SAMPLE_SIDS);
    expect(await run(home, process.execPath, "--input-type=module", "-e", PROGRAM)).toBe(
      `true ${SAMPLE_SIDS.length}\n`,
    );
  });
});
