import { readFileSync } from "node:fs";
import { crc32 } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { compile, LoadError, load } from "../../../src/regex/engine/index.js";
import { scanned, seeded } from "../../support/patterns.js";

const PATTERNS = [/évil\d+/iu, "user=.*admin", { id: 7, pattern: "^GET [^\\n]{30}", flags: "s" }, "(\\w)\\1{3}"];
const TEXT = "GET /?user=the-admin&x=ÉVIL42&y=zzzz";
const ENDS = [
  [1, 20],
  [0, 28],
  [0, 29],
  [7, 33],
  [3, 36],
];
const stored = () => compile(PATTERNS, { history: 1234 }).serialize();

function codeOf(bytes) {
  try {
    load(bytes);
  } catch (error) {
    return error instanceof LoadError ? error.code : error;
  }
}

test("a loaded set matches the same, keeps its options, and stores the same", () => {
  const set = load(Buffer.concat([Buffer.from("x"), stored()]).subarray(1));
  expect(scanned(set, TEXT)).toEqual(ENDS);
  expect(set.stats().streamBytes).toBe(compile(PATTERNS, { history: 1234 }).stats().streamBytes);
  expect(Buffer.compare(set.serialize(), stored())).toBe(0);
});

test("pending changes are stored, and ids go on from where they were", () => {
  const set = compile(["a", "b", "c"]);
  set.add(["d", "e"]);
  set.remove([0, 4]);
  const copy = load(set.serialize());
  expect(copy.matching("abcde")).toEqual([1, 2, 3]);
  expect(copy.add(["f"])).toEqual([5]);
});

test("a set in format 1, made by another compiler, is recompiled from its patterns", () => {
  expect(scanned(load(readFileSync(new URL("./format-1.fyke", import.meta.url))), TEXT)).toEqual(ENDS);
});

test("the checksum is CRC-32", () => {
  const bytes = Buffer.from(stored());
  expect(bytes.readUInt32LE(8)).toBe(crc32(bytes.subarray(12)));
});

test("foreign, newer and padded data are refused by name", () => {
  const newer = stored();
  newer[4] = 2;
  expect([Buffer.from("alert tcp any"), newer, Buffer.concat([stored(), Buffer.of(0)])].map(codeOf)).toEqual([
    "foreign",
    "newer",
    "corrupt",
  ]);
});

test("any cut and any changed byte is refused", () => {
  const bytes = stored();
  const offset = fc.oneof(fc.nat(24), fc.nat(bytes.length - 1));
  fc.assert(
    fc.property(offset, fc.integer({ min: 1, max: 255 }), (at, flipped) => {
      expect(codeOf(bytes.subarray(0, at))).toBe("truncated");
      expect(codeOf(bytes.with(at, bytes[at] ^ flipped))).toBeTypeOf("string");
    }),
    seeded(300),
  );
});
