import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { readRuleFiles } from "../../src/rules/files.js";
import { scratchFolder } from "../cli/run.js";
import { tar } from "../support/archives.js";
import { pcap } from "../support/index.js";
import { load, loadFiles, meaning } from "./load.js";

const scratch = scratchFolder();
const loadPaths = (...paths) => loadFiles(readRuleFiles(paths));
const numbered = (sid, rev = 1) => `alert tcp any any -> any any (sid:${sid}; rev:${rev};)\n`;

const CLEAN = `# Two rules
alert tcp any any -> any [80,443] (msg:"Café – €"; content:"a b"; nocase; sid:1;)
alert udp any any -> any any (msg:"#2"; pcre:"/a"b/"; sid:2;)
`;
const CP1252 = { é: "\xe9", "–": "\x96", "€": "\x80" };
const inCodePage = (text) =>
  Buffer.from(
    text.replace(/[é–€]/g, (char) => CP1252[char]),
    "latin1",
  );

describe("a file gives the same rules", () => {
  it.each(
    Object.entries({
      "with a byte-order mark": `\ufeff${CLEAN}`,
      "with one in the middle": CLEAN.replace("alert udp", "\ufeffalert udp"),
      "in UTF-16": Buffer.from(`\ufeff${CLEAN}`, "utf16le"),
      "in big-endian UTF-16": Buffer.from(`\ufeff${CLEAN}`, "utf16le").swap16(),
      "in UTF-16 without a mark": Buffer.from(CLEAN, "utf16le"),
      "in a Windows code page": inCodePage(CLEAN),
      "with CRLF": CLEAN.replaceAll("\n", "\r\n"),
      "with CR alone": CLEAN.replaceAll("\n", "\r"),
      indented: CLEAN.replaceAll("\n", " \n\n\t "),
      "with continued lines": CLEAN.replaceAll("; ", "; \\\r\n    ").replace('"a b', '"a \\\n  b'),
      "with a comment among continued lines": CLEAN.replace("nocase;", "\\\n  # why\n nocase; \\\n"),
      "with an option a line": CLEAN.replaceAll("; ", "; # why (not)\n # so\n").replaceAll(" (m", "\n(\n m"),
      "with spaces anywhere": CLEAN.replace("[80,443]", "[ 80, 443 ]").replaceAll(":", " : ").replaceAll(";", " ; "),
      "without spaces at the arrow": CLEAN.replaceAll(" -> ", "->"),
      "without the last newline and semicolon": CLEAN.trim().replaceAll(";)", ")"),
      "with comments after rules": CLEAN.replaceAll(";)", ";) # note (old)"),
      "with block comments": `/* ${numbered(3)} */\n#begin\n${numbered(4)}#end\n${CLEAN}`,
      gzipped: gzipSync(CLEAN),
      "in a .tar.gz": gzipSync(
        tar({ "rules/LICENSE": "Not a rule", "rules/._a.rules": "\0\0", "rules/a.rules": CLEAN }),
      ),
    }),
  )("%s", (name, data) => {
    const { rules, skipped, warnings } = loadPaths(scratch.write(name, data));
    expect([...skipped, ...warnings]).toEqual([]);
    expect(rules.map(meaning)).toEqual(load(CLEAN).rules.map(meaning));
    expect(rules.map(({ message }) => message)).toEqual(["Café – €", "#2"]);
  });
});

it("warns where an assumed code page decides which bytes match", () => {
  const { warnings } = loadPaths(scratch.write("guess.rules", inCodePage('alert udp (content:"é"; sid:1;)')));
  expect(warnings).toMatchObject([{ sid: 1, reason: expect.stringContaining("Windows-1252") }]);
});

it("reads the rule files of a folder and its subfolders, each once", () => {
  const folder = scratch.path("folder");
  mkdirSync(join(folder, "more"), { recursive: true });
  symlinkSync(folder, join(folder, "more/loop"));
  const files = { "b.rules": numbered(2), "a.RULES": numbered(1), "more/c.rules": numbered(3), README: "Hello" };
  for (const [name, text] of Object.entries({ ...files, "a.rules~": numbered(9) }))
    writeFileSync(join(folder, name), text);
  const { rules, skipped } = loadPaths(folder, join(folder, "b.rules"));
  expect([rules.map(({ sid }) => sid), skipped]).toEqual([[1, 2, 3], []]);
});

it("keeps the highest revision of a sid, then the last, and lists the others", () => {
  const { rules, skipped } = load(numbered(1, 2) + numbered(1, 2) + numbered(1, 1));
  expect(rules.map(({ line }) => line)).toEqual([2]);
  expect(skipped).toMatchObject(
    [1, 3].map((line) => ({ line, reason: "duplicate sid: rev 2 at test.rules:2 is used" })),
  );
});

it("does not let a broken statement swallow the next", () => {
  const { rules, skipped } = load(`alert tcp (sid:1;\n${numbered(2)}stray\n/* open\n${numbered(3)}include x.rules`);
  expect(rules.map(({ sid }) => sid)).toEqual([2, 3]);
  expect(skipped.map(({ line }) => line).sort()).toEqual([1, 3, 4, 6]);
});

it("reads files that are made to be slow", () => {
  const many = (text) => text.repeat(100_000);
  const hostile = [many("/* x\n"), `alert tcp (${many("a; \\\n")}`, `alert tcp (dsize:${many("111")}@; sid:1;)`];
  expect(hostile.map((text) => load(text).skipped.length)).toEqual([100_000, 1, 1]);
});

it("skips a rule over the length limit, however long", () => {
  const { rules, skipped } = load(`alert tcp (msg:"${"a".repeat(30_000_000)}"; sid:1;)\n${numbered(2)}`);
  expect([rules.length, skipped]).toMatchObject([1, [{ sid: 1, reason: expect.stringContaining("longer than") }]]);
});

it.each([
  ["a capture", pcap([]), "is a capture, not a rule file"],
  ["a zip archive", "PK\x03\x04", "unpack it"],
  ["a program", "\x7fELF\x02\x01\x01\0 and so on", "binary data"],
  ["a broken download", gzipSync(CLEAN).subarray(0, 40), "unexpected end of file"],
])("refuses %s", (name, data, message) => {
  expect(() => loadPaths(scratch.write(name, data))).toThrow(message);
});
