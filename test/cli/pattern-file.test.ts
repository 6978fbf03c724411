import { gzipSync } from "node:zlib";
import { expect, it } from "vitest";
import { readPatternFiles } from "../../src/cli/pattern-file.js";
import { pcap } from "../support/index.js";
import { fyke, SAMPLE_RULES, scratchFolder } from "./run.js";

const scratch = scratchFolder();
const read = (name, data) =>
  readPatternFiles([scratch.write(name, data)]).map(({ id, pattern, flags }) => [id, pattern, flags]);

const CLEAN = "1:/café +/i\n2:/b$/\n";
const utf32 = (text) => Buffer.from(Uint32Array.from(text, (char) => char.codePointAt(0)).buffer);

it.each(
  Object.entries({
    "with a byte-order mark": `\ufeff${CLEAN}`,
    "with one in the middle": CLEAN.replace("2:", "\ufeff2:"),
    "in UTF-16": Buffer.from(`\ufeff${CLEAN}`, "utf16le"),
    "in big-endian UTF-16 without a mark": Buffer.from(CLEAN, "utf16le").swap16(),
    "in UTF-32": utf32(`\ufeff${CLEAN}`),
    "in a Windows code page": Buffer.from(CLEAN, "latin1"),
    "with CRLF and Ctrl-Z": `${CLEAN.replaceAll("\n", "\r\n")}\x1a`,
    "with CR alone": CLEAN.replaceAll("\n", "\r"),
    "indented, with comments": `# Two\n\n  ${CLEAN.replaceAll("\n", " \n\t")}`,
    "without the last newline": CLEAN.trim(),
    gzipped: gzipSync(CLEAN),
  }),
)("reads the same patterns %s", (name, data) => {
  expect(read(name, data)).toEqual([
    [1, "café +", "i"],
    [2, "b$", ""],
  ]);
});

it.each([
  ["a capture", pcap([]), "is a capture, not a pattern file (the order is: fyke grep"],
  ["an xz file", Buffer.from("fd377a585a00", "hex"), "compressed with xz"],
  ["a program", "\x7fELF\x02\x01\x01\0 and so on", "is not a pattern file: it holds binary data"],
  ["a web page", "<!DOCTYPE html>\n<html>", "download the raw file"],
])("refuses %s", (name, data, message) => {
  expect(() => read(name, data)).toThrow(message);
});

it("says so when rules and patterns are taken for each other", () => {
  expect(() => readPatternFiles([SAMPLE_RULES])).toThrow("is a rule file, not a pattern file");
  expect(fyke(["check", scratch.write("patterns", CLEAN)])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("this is a pattern, not a rule"),
  });
});

it("reads a file of /pattern/flags lines as explain does, comments and all", () => {
  expect(read("delimited", "# secrets\n/top secret/gi\n /admin/ \n")).toEqual([
    [0, "top secret", "i"],
    [1, "admin", ""],
  ]);
});

it.each([
  ["/SECRET fish/i", "0:13", undefined],
  ["/etc/passwd", "0:25", undefined],
  ["\\/etc/", "0:19", undefined],
  ["/etc/", "0:19", "is read with its slashes as text"],
  ["/secret fish/Ui", undefined, "is read with its slashes as text"],
  ["fish ", "0:14", "is read with the white space at its ends"],
  ["/ETC/i", "0:18", "is read as /pattern/flags"],
])("says how it reads %s among bare patterns only if that is in doubt", (line, match, warning) => {
  const patterns = scratch.write("mixed", `${line}\nother`);
  const { stdout, stderr } = fyke(["grep", "-p", patterns, "-"], "a secret fish /etc/passwd");
  expect(stdout).toBe(match ? `-:${match}\n` : "");
  expect(stderr).toEqual(warning ? expect.stringContaining(`${patterns}:1: warning: "${line}" ${warning}`) : "");
});
