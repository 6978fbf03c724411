import { crc32 } from "node:zlib";
import fc from "fast-check";
import { expect } from "vitest";
import { compile, LoadError, load, PatternError, type PatternSet } from "../../src/regex/engine/index.js";
import { fuzz, mutated, oneMutated } from "./mutate.js";

const SEEDS = [
  "^GET [^\\n]{3,20}?\\x41+$",
  "(?i)(?<n>ab|c[[:alpha:]\\d-])*\\k<n>\\b",
  "(?<=a|bc)(?!x)\\p{Lu}.{2}(?>y++)\\Q.*\\E",
  "(a)?(?(1)b|c)(?|(d)|(e))\\g{-1}(?#note)\\z",
  "user=.*admin[^\\r\\n]*(?:\\.exe|\\R\\h\\N)",
];
const WORDS = [
  ..."()[]{}|*+?^$\\.-,",
  "(?",
  "(?<",
  "(*",
  "[^",
  "[:",
  "{0}",
  "{9,}",
  "{99999}",
  "\\1",
  "\\x{",
  "\\p{",
  "\\K",
  "é",
];
const SUBJECT = Buffer.from("GET /abA\nabab bcQzzy.* user=the admin.exe cdd");

fuzz(
  "a damaged pattern is refused at an offset, or matches alike whole and in pieces",
  fc.tuple(oneMutated(SEEDS, WORDS), fc.subarray([..."imsxu"])),
  ([source, flags]) => {
    const pattern = source.toString("latin1");
    let set: PatternSet;
    try {
      set = compile([{ id: 1, pattern, flags: flags.join("") }]);
    } catch (error) {
      expect(error).toBeInstanceOf(PatternError);
      expect(error.offset).toBeLessThanOrEqual(pattern.length);
      return;
    }
    const [whole, pieces] = [[], []];
    set.scan(SUBJECT, (_, end) => void whole.push(end));
    const stream = set.openStream((_, end) => void pieces.push(end));
    for (let at = 0; at < SUBJECT.length; at += 5) stream.write(SUBJECT.subarray(at, at + 5));
    stream.end();
    expect(new Set(pieces)).toEqual(new Set(whole));
  },
);

const STORED = Buffer.from(compile(SEEDS).serialize());

fuzz("a damaged set is refused", mutated(STORED), (stored) => {
  if (!stored.equals(STORED)) expect(() => load(stored)).toThrow(LoadError);
});

/** A set with changes pending is stored as its manifest alone. */
const pending = compile(["a+"]);
pending.add([/b\d/i, { id: 7, pattern: "c", flags: "s" }]);
const HEADER = Buffer.from(pending.serialize().subarray(0, 20));
const MANIFEST = pending.serialize().subarray(HEADER.length);

function sealed(manifest: Buffer): Buffer {
  const stored = Buffer.concat([HEADER, manifest]);
  stored.writeUInt32LE(stored.length, 12);
  stored.writeUInt32LE(manifest.length, 16);
  stored.writeUInt32LE(crc32(stored.subarray(12)), 8);
  return stored;
}

fuzz(
  "a damaged manifest under a right checksum is refused, or loads",
  mutated(MANIFEST, ["null,", "-", "9", "[", '"', "e9"]),
  (manifest) => {
    try {
      load(sealed(manifest)).matching(SUBJECT);
    } catch (error) {
      if (!(error instanceof LoadError || error instanceof PatternError)) throw error;
    }
  },
);
