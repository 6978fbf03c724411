import { spawnSync } from "node:child_process";
import { linkSync, symlinkSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { collectRuleFiles } from "../../src/rules/collect.js";
import { DiskStore } from "../../src/rules/files.js";
import { symlink, tar } from "../support/archives.js";
import { lacks } from "../support/tools.js";
import { folders, loadPaths, numbered } from "./folders.js";

const folderOf = folders();
const load = (archive: Uint8Array) => loadPaths(folderOf({ "a.tar": archive })("a.tar"));
const LONG = `${"deep/".repeat(30)}${"n".repeat(120)}`;

it.skipIf(lacks("tar", "--version")).each(["gnu", "pax"])("tar's %s format loads as its folder does", (format) => {
  const at = folderOf({
    [`set/${LONG}.rules`]: numbered(1),
    "set/règles/規則.rules": numbered(2),
    [`set/${LONG}.txt`]: numbered(3),
    "set/available/four.txt": numbered(4),
  });
  symlinkSync(`${LONG}.txt`, at("set/three.rules"));
  symlinkSync("règles", at("set/again"));
  linkSync(at("set/available/four.txt"), at("set/four.rules"));
  spawnSync("tar", [`--format=${format}`, "-czf", "a.tgz", "./set"], { cwd: at() });
  for (const name of ["set", "a.tgz"]) {
    const { sids, skipped } = loadPaths(at(name));
    expect([sids.sort(), skipped]).toEqual([[1, 2, 3, 4], []]);
  }
});

it("follows links through links and folders, and reads a file with two names once", () => {
  const archive = tar({
    "v2/one.txt": numbered(1),
    "v2/two.rules": numbered(2),
    current: symlink("v2"),
    "on/one.rules": symlink("../current/./first"),
    "v2/first": symlink("one.txt"),
    "on/two.rules": { type: "Link", linkpath: "./v2/two.rules" },
  });
  expect(load(archive)).toMatchObject({ sids: [1, 2], skipped: [] });
});

it("names what it cannot follow, and opens nothing outside the archive", () => {
  const outside = folderOf({ "x.rules": numbered(9) })("x.rules");
  const at = folderOf({
    "beside.rules": numbered(8),
    "a.tar": tar({
      "a.rules": `include ${outside}\ninclude ../beside.rules\n${numbered(1)}`,
      "absolute.rules": symlink(outside),
      "above.rules": symlink("../beside.rules"),
      "loop.rules": symlink("loop.rules"),
      "lost.rules": { type: "Link", linkpath: "nowhere" },
      "pipe.rules": { type: "FIFO" },
    }),
  });
  expect(loadPaths(at("a.tar"))).toMatchObject({ sids: [1], codes: Array(7).fill("unreadable") });
});

it("finds includes, lists and states inside the archive", () => {
  const archive = tar({
    "rules/a.rules": `include ../more/b.inc\nalert dns any any -> any any (dns.query; dataset:isset,s,type string,load s.lst; sid:1;)`,
    "more/b.inc": numbered(2) + numbered(3),
    "rules/s.lst": "YQ==",
    "rules/policy.states": "alert (sid:3; enable:no;)",
  });
  expect(load(archive)).toMatchObject({ sids: [1, 2], codes: ["disabled"] });
});

it("takes the later of two members with one name, and all of archives that were joined", () => {
  const updated = tar([
    ["a.rules", numbered(1)],
    ["./a.rules", numbered(2)],
  ]);
  expect(load(Buffer.concat([updated, tar({ "b.rules": numbered(3) })]))).toMatchObject({ sids: [2, 3], skipped: [] });
});

describe("an archive is refused", () => {
  const whole = tar({ "a.rules": numbered(1), "empty.rules": "", [`${LONG}.rules`]: numbered(2) });
  const [second, extension, third, end] = [1024, 2048, 2560, whole.length - 1024];

  it("wherever it is cut off", () => {
    for (let length = 300; length < end + 512; length += length % 512 === 0 ? 300 : 212) {
      expect(() => load(whole.subarray(0, length)), `at ${length}`).toThrow(/a\.tar: the archive is cut off/);
    }
  });

  it.each([
    ["its first header", 3, 4],
    ["a name", second, second + 1],
    ["a size", third + 130, third + 132],
    ["a whole header", second, second + 512],
    ["an extended header", extension, extension + 2],
  ])("for damage to %s", (_, from, to) => {
    expect(() => load(Buffer.from(whole).fill(0, from, to))).toThrow(/a\.tar: the archive is damaged/);
  });

  it("when it is empty", () => expect(() => load(Buffer.alloc(0))).toThrow("it is empty"));
});

describe("the limit on size is summed over", () => {
  const text = `#${" ".repeat(20_000)}\n`;
  const members = { "a.rules.gz": gzipSync(text), "b.rules.gz": gzipSync(text) };

  /** Starts with all but `room` of the limit used up, which spares the test half a gigabyte. */
  function read(path: string, room: number) {
    const store = new DiskStore({});
    store.budget.spend(store.budget.left - room);
    return collectRuleFiles([path], store, {});
  }

  it.each([
    ["an archive's members", { "x.tar": tar(members) }, "x.tar"],
    ["a folder's files", members, ""],
    ["included files", { ...members, top: "include a.rules.gz\ninclude b.rules.gz" }, "top"],
    ["lists", { text, top: `${text}alert ip (dataset:isset,s,load text; sid:1;)` }, "top"],
  ])("%s", (_, files, name) => {
    const path = folderOf(files)(name);
    expect(read(path, 50_000).length).toBeGreaterThan(1);
    expect(() => read(path, 35_000)).toThrow(
      expect.objectContaining({ code: "limit", message: expect.stringContaining("over 500 MiB") }),
    );
  });
});
