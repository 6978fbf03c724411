import { gzipSync } from "node:zlib";
import { expect, it } from "vitest";
import { readPatternFile } from "../../src/cli/pattern-file.js";
import { pcap } from "../support/index.js";
import { fyke, SAMPLE_RULES, scratchFolder } from "./run.js";

const scratch = scratchFolder();
const read = (name, data) =>
  readPatternFile(scratch.write(name, data)).map(({ id, pattern, flags }) => [id, pattern, flags]);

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
  expect(() => readPatternFile(SAMPLE_RULES)).toThrow("is a rule file, not a pattern file");
  expect(fyke(["check", scratch.write("patterns", CLEAN)])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("this is a pattern, not a rule"),
  });
});
