import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { TARGETS } from "../../src/hardware/design.js";
import { fyke, MAIN, scratchFolder } from "../cli/run.js";
import { lacks } from "./support.js";

const scratch = scratchFolder();
const patterns = scratch.write("patterns.txt", "7:/evil\\d/i\n100000:/end$/\n9:/(a|b)-\\1/\n");
const input = scratch.write("input.bin", "an EVIL1 a-b end");
const rules = scratch.write(
  "local.rules",
  `alert tcp any any -> any any (content:"GET|20|.", nocase; content:!"safe"; sid:1;)
   alert tcp any any -> any any (content:"GET|20|.", nocase; pcre:"/^\\d+/R"; sid:2;)
   alert tcp any any -> any any (dsize:0; sid:3;)`,
);

const hardware = (...args) => fyke(["hardware", ...args]);
const sources = (folder) => readdirSync(scratch.path(folder)).filter((name) => name.endsWith(".v"));
const records = (stdout) => stdout.match(/.+/g).map((line) => JSON.parse(line));

function built(name, ...args) {
  const { status, stderr } = hardware("build", ...args, "--out", scratch.path(name));
  expect(status).toBe(0);
  return { stderr, manifest: JSON.parse(readFileSync(scratch.path(`${name}/manifest.json`), "utf8")) };
}

describe("fyke hardware build", () => {
  it("leaves the design at the top, the bench below it, and a manifest of ids and ports", () => {
    const { manifest, stderr } = built("plain", "-p", patterns, "--target", "processor");
    expect(sources("plain").sort()).toEqual(manifest.files.sort());
    expect(sources("plain/bench")).toEqual(["fyke_bench.v"]);
    expect(manifest.ports).toContainEqual({ name: "s_axis_tdata", direction: "input", bits: 32 });
    expect(manifest.patterns).toMatchObject([
      { id: 7, pattern: "evil\\d", slots: [0], needsConfirmation: false },
      { id: 100000, slots: [1], needsConfirmation: false },
    ]);
    expect(manifest.refused).toMatchObject([{ id: 9, reason: "it has a back-reference" }]);
    expect(stderr).toContain("pattern 9 refused: it has a back-reference");
  });

  it("replaces an earlier design in the folder, and nothing else", () => {
    built("again", "-p", patterns, "--target", "processor");
    scratch.write("again/fyke_board.v", "");
    const { manifest } = built("again", "-p", patterns, "--target", "circuit");
    expect(sources("again").sort()).toEqual([...manifest.files, "fyke_board.v"].sort());
    expect(manifest.files).not.toContain("fyke_counter.v");
  });

  it("keeps the fingerprint while new programs fit the processor", () => {
    const long = scratch.write("long.txt", "abcd".repeat(600));
    const fingerprint = (file, ...args) =>
      built("room", "-p", file, "--target", "processor", ...args).manifest.fingerprint;
    const roomy = fingerprint(patterns, "--instructions", "1024");
    expect(fingerprint(long)).toBe(roomy);
    expect(fingerprint(patterns)).not.toBe(roomy);
  });

  it("maps the patterns of rules to their sids, and says what it cannot flag", () => {
    const { manifest, stderr } = built("rules", "-r", rules, "--target", "circuit");
    expect(manifest.patterns).toMatchObject([{ id: 0, pattern: "GET \\.", flags: "i", sids: [1, 2] }]);
    expect(stderr).toContain("pattern 1 (sid 2) refused: its anchors refer to the cursor");
    expect(stderr).toContain("1 rule with no content or pcre");
  });

  it("marks a prefilter's supersets for confirmation", () => {
    const { manifest } = built("loose", "-r", rules, "--target", "cells", "--prefilter");
    expect(manifest.patterns.map(({ needsConfirmation }) => needsConfirmation)).toEqual([false, true]);
    expect(readFileSync(scratch.path("loose/listing.txt"), "utf8")).toContain("id 1, cells 5 to 5: [0-9]");
  });

  it.each([
    [["--target", "cells"], "-p PATTERNS or -r RULES"],
    [["--target", "cells", "-p", patterns, "--stack", "8"], "--stack is for --target processor"],
    [["--target", "hybrid", "-p", patterns, "--add", patterns], "the id 7 is in use"],
    [["--target", "cells", "-p", scratch.write("none.txt", "(a)\\1")], "takes no pattern; --prefilter"],
    [["--target", "cells", "-p", patterns], "cannot write"],
  ])("fails with a clear message on %j", (args, message) => {
    const { status, stderr } = hardware("build", ...args, "--out", input);
    expect([status, stderr]).toEqual([2, expect.stringContaining(message)]);
  });
});

describe("fyke hardware simulate", () => {
  const simulated = (...args) => hardware("simulate", "-p", patterns, ...args, input);

  it("names the packages to install when there is no simulator", () => {
    const args = [MAIN, "hardware", "simulate", "-p", patterns, "--target", "circuit", input];
    const { status, stderr } = spawnSync(process.execPath, args, { encoding: "utf8", env: { PATH: scratch.folder } });
    expect([status, stderr]).toEqual([2, expect.stringContaining("install the package iverilog or verilator")]);
  });

  describe.skipIf(lacks("iverilog"))("under Icarus", () => {
    it.each(TARGETS)("prints the matches of the %s", (target) => {
      expect(records(simulated("--target", target, "--prefilter").stdout)).toEqual([
        { id: 7, end: 8 },
        { id: 9, end: 12, needsConfirmation: true },
        { id: 100000, end: 16 },
      ]);
    });

    it("adds a pattern to the hybrid between two packets", () => {
      const added = scratch.write("added.txt", "1:/n/\n");
      const { stdout } = simulated("--target", "hybrid", "--add", added, "--packet-size", "8", "--add-before", "1");
      expect(records(stdout)).toEqual([
        { id: 7, end: 8 },
        { id: 1, end: 15 },
        { id: 100000, end: 16 },
      ]);
    });

    it("gives the processor a stack that is deep enough for the file", () => {
      const args = ["-p", scratch.write("deep.txt", "^(ab|cd)*x"), "--target", "processor", "-"];
      const { stdout } = fyke(["hardware", "simulate", ...args], Buffer.from(`${"ab".repeat(300)}x`));
      expect(records(stdout)).toEqual([{ id: 0, end: 601 }]);
    });

    it("shows a limit that the hardware met", () => {
      expect(simulated("--target", "circuit", "--max-packet", "7").stderr).toMatch(
        /packet too long.*raise --max-packet/,
      );
    });
  });
});
