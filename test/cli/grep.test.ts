import { expect, test } from "vitest";
import { fyke, scratchFolder } from "./run.js";

const { path, write } = scratchFolder();
const patterns = write("patterns.txt", "# numbered\n7:/a\\d+/i\n9:/end$/\n");
const text = write("text.txt", "A12 and the end");
const grep = (...args: string[]) => fyke(["grep", ...args]);

test("prints every end, or with --once each pattern's first", () => {
  expect(grep("-p", patterns, text)).toMatchObject({ status: 0, stdout: `${text}:7:2\n${text}:7:3\n${text}:9:15\n` });
  expect(grep("-p", patterns, "--once", text).stdout).toBe(`${text}:7:2\n${text}:9:15\n`);
});

test("--text prints what matched, with control characters escaped", () => {
  const file = write("control.txt", "x\x1b[2Jy");
  expect(grep("-p", write("bare.txt", "x.*y"), "--text", file).stdout).toBe(`${file}:0:0-6:x\\x1b[2Jy\n`);
});

test("finds a match that straddles two reads of standard input", () => {
  const input = Buffer.from(`${"-".repeat(65_535)}a1`);
  const { stdout } = fyke(["grep", "-p", patterns, "--json", "-"], input);
  expect(JSON.parse(stdout)).toEqual({ file: "-", id: 7, end: 65_537 });
});

test("a file that cannot be read does not stop the others", () => {
  const { status, stdout, stderr } = grep("-p", patterns, "--once", path("missing"), text);
  expect([status, stdout.split("\n").length]).toEqual([2, 3]);
  expect(stderr).toContain(`cannot read ${path("missing")}`);
});

test("a bad pattern is named by its line", () => {
  const bad = write("bad.txt", "fine\n(open\n");
  expect(grep("-p", bad, text)).toMatchObject({ status: 2, stdout: "", stderr: expect.stringContaining(`${bad}:2: `) });
});

test("running out of history is a warning, not silence", () => {
  const far = write("far.txt", `<x>${"-".repeat(300_000)}</x>`);
  const { stdout, stderr } = grep("-p", write("tags.txt", "<(\\w)>.*</\\1>"), "--history", "100", far);
  expect(stdout).toBe("");
  expect(stderr).toContain("pattern 0 ran out of history");
});
