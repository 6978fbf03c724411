import { expect, test } from "vitest";
import { compileProgram } from "../../../src/regex/program/compile.js";
import { listProgram } from "../../../src/regex/program/listing.js";
import { parsePattern } from "../../../src/regex/syntax/parse.js";

const listing = (pattern) =>
  listProgram(compileProgram(parsePattern(pattern))).map((line) => line.slice(6).replace(/ +/, " "));

test("nested repeats are counted, not unrolled", () => {
  expect(listing("page=(ab(efghi)*){1,6}vw")).toEqual([
    'CMP "page"',
    'CMP "="',
    "REPMN {1,6}, exit 7",
    'STARX "ab", exit 6',
    'CMP "efgh"',
    'EREP "i", loop 3',
    "EREP loop 2",
    'MATCH "vw"',
  ]);
});

test("short and long options take their own instructions", () => {
  expect(listing("pq(mn|abcdefgh|x)r")).toEqual([
    'ORS "pq", exit 6',
    'OR "mn", exit 6',
    'ORX "abc", else 5',
    'CMP "defg"',
    'EORX "h", exit 6',
    'EORX "x", exit 6',
    'MATCH "r"',
  ]);
});

test("a short repeat is one instruction", () => {
  expect(listing("(?i)(abcd)*(ef)?")).toEqual(['STAR "abcd"i', 'OPT "ef"i', "MATCH"]);
});

test("every kind of count has its mnemonic", () => {
  const mnemonics = listing("(ab){3}(ab){3,}(ab){,3}(|ab)").map((line) => line.split(" ")[0]);
  expect(mnemonics).toEqual(expect.arrayContaining(["REPEQ", "REPGE", "REPLE", "NOP"]));
});

test("the reserved opcodes carry what the paper's machine lacks", () => {
  expect(listing("^(\\d+?)(?!ab)\\1")).toEqual([
    "ASSERT \\A",
    "SAVE start of 1",
    "CLASS [0-9]+?",
    "SAVE end of 1",
    "LOOK not ahead, exit 7",
    'CMP "ab"',
    "ELOOK",
    "REF 1",
    "MATCH",
  ]);
});
