import { symlinkSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { folders, loadPaths, numbered } from "./folders.js";

const folderOf = folders();

describe("an include", () => {
  it.each([
    "include sub/b.inc",
    'include "sub/b.inc" # with a comment',
    "\tinclude   ./sub/../sub/b.inc # too",
    "include sub\\b.inc",
    "var RULE_PATH sub\ninclude $RULE_PATH/b.inc",
    "var A sub\nvar B $A/b\ninclude $(B).inc",
  ])("is found beside its file: %j", (line) => {
    const at = folderOf({ "a.rules": `${numbered(1)}${line}\r\n${numbered(3)}`, "sub/b.inc": numbered(2) });
    expect(loadPaths(at("a.rules"))).toMatchObject({ sids: [1, 2, 3], skipped: [] });
  });

  it("is found beside the outermost file, by an absolute path, and by the user's variable", () => {
    const other = folderOf({ c: numbered(3), d: numbered(4) });
    const at = folderOf({
      top: `var RULE_PATH wrong\ninclude sub/a\ninclude ${other("c")}\ninclude $RULE_PATH/d`,
      "sub/a": "include b",
      b: numbered(2),
    });
    const loaded = loadPaths(at("top"), { variables: { RULE_PATH: other() } });
    expect(loaded).toMatchObject({ sids: [2, 3, 4], skipped: [] });
    expect(loaded.notices.map(({ code }) => code)).not.toContain("unused-variable");
  });

  it("counts in the place of its line, for duplicates and for definitions", () => {
    const at = folderOf({
      top: `portvar P 1\n${numbered(1)}include b\n${numbered(2)}alert udp any any -> any $P (sid:3;)`,
      b: `portvar P 2\n${numbered(1)}${numbered(2)}`,
    });
    const { rules } = loadPaths(at("top"));
    expect(rules.map(({ file }) => file)).toEqual([at("b"), at("top"), at("top")]);
    expect(rules[2].destination.ports).toEqual([[2, 2]]);
  });

  it("reads a file once, however many ways lead to it", () => {
    const at = folderOf({
      "a.rules": "include z.rules\ninclude link",
      "b.rules": "include z.rules",
      "z.rules": numbered(1),
    });
    symlinkSync("z.rules", at("link"));
    expect(loadPaths([at(), at("z.rules")])).toMatchObject({ sids: [1], skipped: [] });
  });

  it("that closes a cycle is named, and every rule loads once", () => {
    const at = folderOf({ a: `include b\n${numbered(1)}`, b: `include b\ninclude link\n${numbered(2)}` });
    symlinkSync("a", at("link"));
    expect(loadPaths(at("a"))).toMatchObject({ sids: [2, 1], codes: ["cycle", "cycle"] });
  });

  it("nests 64 deep", () => {
    const chain = Array.from({ length: 70 }, (_, n) => [n, `${numbered(n + 1)}include ${n + 1}`]);
    expect(loadPaths(folderOf(Object.fromEntries(chain))("0"))).toMatchObject({ loaded: 65, codes: ["limit"] });
  });

  it.each([
    ["include missing", "unreadable", 'cannot find "missing"'],
    ["include sub", "unreadable", "it is a folder"],
    ["include /dev/null", "unreadable", "not a plain file"],
    ["include sub/page", "unreadable", "web page"],
    ["include $NOWHERE/b", "invalid", "--var NOWHERE="],
    ["var A $A$A\ninclude $A", "invalid", "in terms of itself"],
  ])("that leads nowhere is skipped: %j", (line, code, reason) => {
    const at = folderOf({ top: `${line}\n${numbered(1)}`, "sub/page": "<html><body>Not found" });
    const skipped = [{ file: at("top"), code, reason: expect.stringContaining(reason) }];
    expect(loadPaths(at("top"))).toMatchObject({ sids: [1], skipped });
  });

  it("in rules that are given as text opens no file", () => {
    const at = folderOf({ b: numbered(2) });
    const text = `include b\ninclude ${at("b")}\n${numbered(1)}`;
    expect(loadPaths({ name: at("a"), text })).toMatchObject({ sids: [1], codes: ["unsupported", "unsupported"] });
  });
});

describe("a state", () => {
  const RULES = numbered(1) + numbered(2) + numbered(3);

  it("switches a rule off or changes its action, in either order of files, and the last holds", () => {
    const states = `block ( gid:1; sid:1; enable; )\nalert ( gid:1; sid:2; enable:no; )\nalert (sid:3; enable:no)\npass (sid:3; enable:inherit)`;
    const at = folderOf({ "a.rules": RULES, "b.states": states });
    for (const paths of [[at("a.rules"), at("b.states")], [at("b.states"), at("a.rules")], at()]) {
      const { rules, ...rest } = loadPaths(paths);
      expect(rules.map(({ sid, action }) => `${action} ${sid}`)).toEqual(["block 1", "pass 3"]);
      expect(rest).toMatchObject({ loaded: 2, skipped: [{ sid: 2, code: "disabled" }], warnings: [] });
    }
  });

  it("applies from a rule file too, to Suricata's rules too, and only to its own gid", () => {
    const text = `${RULES}alert (sid:1; enable:no;)\nalert (gid:3; sid:2; enable:no;)\nalert (sid:9; enable;)`;
    expect(loadPaths({ name: "a", text }, { dialect: "suricata" })).toMatchObject({
      sids: [2, 3],
      warnings: [{ code: "unused-state", line: 5, reason: expect.stringContaining("1 more") }],
    });
  });

  it("is one of a folder's several policies only if that one is named or included", () => {
    const off = (sid) => `alert (sid:${sid}; enable:no;)`;
    const at = folderOf({ "a.rules": RULES, "x.states": off(1), "y.states": off(2) });
    expect(loadPaths(at())).toMatchObject({ sids: [1, 2, 3], codes: ["ambiguous", "ambiguous"] });
    expect(loadPaths([at(), at("x.states")])).toMatchObject({ sids: [2, 3], codes: ["disabled"] });
    at.write({ "b.rules": "include y.states" });
    expect(loadPaths(at())).toMatchObject({ sids: [1, 3], codes: ["disabled"] });
  });

  it.each([
    "alert (sid:1; enable:nope;)",
    "alrt (sid:1; enable:no;)",
    'alert (sid:1; content:"a"; enable:no;)',
    "alert (enable:no;)",
  ])("that is mistaken is skipped: %s", (state) => {
    expect(loadPaths({ name: "a", text: RULES + state })).toMatchObject({ loaded: 3, skipped: [{ line: 4 }] });
  });
});

it("calls out a pass rule that is skipped, unless it is switched off or has a later revision", () => {
  const pass = (options) => `pass udp any any -> any any (${options})\n`;
  const text = [
    pass("contnet:1; sid:1;"),
    pass("sid:2;") + numbered(2),
    pass("sid:3; rev:1;") + pass("sid:3; rev:2;"),
    `${pass("sid:4;")}pass (sid:4; enable:no;)\n`,
    "alert udp any any -> any any (contnet:1; sid:5;)",
  ].join("");
  expect(loadPaths({ name: "a", text }).warnings).toMatchObject([1, 2].map((sid) => ({ sid, code: "pass-skipped" })));
});
