import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { fyke, SAMPLE_CAPTURE, SAMPLE_RULES, scratchFolder } from "./run.js";

const { path, write } = scratchFolder();
const grep = (...files) =>
  fyke(["grep", ...files.flatMap((text, at) => ["-p", write(`${at}.txt`, text)]), "-"], "one two three");

it("searches for the patterns of every -p, and numbers bare ones through the files", () => {
  expect(grep("one", "two", "7:/three/")).toMatchObject({ stdout: "-:0:3\n-:1:7\n-:7:13\n", stderr: "" });
});

it("says when two pattern files use one id", () => {
  expect(grep("1:/one/", "1:/two/")).toMatchObject({
    stdout: "-:1:3\n-:1:7\n",
    stderr: expect.stringContaining("1.txt:1: warning: an earlier file has this id too"),
  });
  expect(grep("1:/one/", "two")).toMatchObject({ status: 2, stderr: expect.stringContaining("give both an id") });
});

it("builds hardware from every -p and --add", () => {
  const files = ["-p", "-p", "--add", "--add"].flatMap((flag, id) => [flag, write(`${id}.txt`, `${id}:/word${id}/`)]);
  fyke(["hardware", "build", "--target", "hybrid", "--out", path("out"), ...files]);
  const { patterns } = JSON.parse(readFileSync(path("out/manifest.json"), "utf8"));
  expect(patterns.map(({ id }) => id).sort()).toEqual([0, 1, 2, 3]);
});

it.each([
  ["scan --format eve --format fast", ["--format"]],
  ["scan --format eve --format eve", []],
  ["scan --var HOME_NET=10.0.0.0/8 --var $HOME_NET=any", ["--var HOME_NET"]],
  ["scan --var HOME_NET=any --var EXTERNAL_NET=any", []],
  ["explain --sid 1000001 --sid 1000002", ["--sid"]],
])("warns of each value that is dropped in: %s", (words, settings) => {
  const { status, stderr } = fyke([...words.split(" "), "-r", SAMPLE_RULES, SAMPLE_CAPTURE]);
  expect([status, [...stderr.matchAll(/warning: (.*) is given again/g)].map(([, name]) => name)]).toEqual([
    0,
    settings,
  ]);
});
