import { execFileSync } from "node:child_process";
import { cpSync, mkdirSync, readFileSync } from "node:fs";
import { join, relative } from "node:path";
import { describe, expect, it } from "vitest";
import { SAMPLE_SIDS, scratchFolder, sidsIn } from "./run.js";

const scratch = scratchFolder();
const run = (cwd, command, ...args) => execFileSync(command, args, { cwd, encoding: "utf8", stdio: "pipe" });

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
  it("has a working command and both libraries", () => {
    const source = checkout();
    run(source, "npm", "ci", "--prefer-offline", "--no-audit", "--ignore-scripts");
    const packed = run(source, "npm", "pack", "--silent").trim().split("\n").at(-1);

    const home = scratch.path("home");
    mkdirSync(home);
    scratch.write("home/package.json", "{}");
    run(home, "npm", "install", "--prefer-offline", "--no-audit", join(source, packed));

    const samples = "node_modules/fyke/samples/sample";
    const alerts = run(
      home,
      join(home, "node_modules/.bin/fyke"),
      "scan",
      "-r",
      `${samples}.rules`,
      "--report",
      "report.html",
      `${samples}.pcap`,
    );
    expect(readFileSync(join(home, "report.html"), "utf8")).toMatch(/Includes uPlot.*<\/html>/s);
    expect(sidsIn(alerts)).toEqual(SAMPLE_SIDS);
    expect(run(home, process.execPath, "--input-type=module", "-e", PROGRAM)).toBe(`true ${SAMPLE_SIDS.length}\n`);
  });
});
