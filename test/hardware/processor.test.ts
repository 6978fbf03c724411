import { describe, expect, it } from "vitest";
import { build } from "../../src/hardware/build.js";
import { simulate } from "../../src/hardware/simulate.js";
import { expectAgreement, lacks, packetsOf, parsed } from "./support.js";

const run = (texts, subjects, options?) => simulate(build("processor", parsed(texts), options), packetsOf(subjects));

const EVERY_INSTRUCTION = [
  "abcdefg(hi)*(jk)?l",
  "pq(mn|abcdefgh|x|)r",
  "x(abcde)*y(ab){2}c(de){2,}f(gh){0,2}i(jk){2,3}l",
  "^[0-9]+$",
];

describe("programs", () => {
  it("are listed with their addresses and words", () => {
    const { listing } = build("processor", parsed(["pq(mn|abcdefgh|x)r"]));
    expect(listing.join("\n").split("\n")).toEqual([
      "; id 0, slot 0: pq(?:x|mn|abcdefgh)r",
      "0000  d0000000000008      BEGIN",
      '0001  52000071700007   0  ORS    "pq", exit 6',
      '0002  31000000780007   1  OR     "x", exit 6',
      '0003  3200006e6d0007   2  OR     "mn", exit 6',
      '0004  04646362610000   3  CMP    "abcd"',
      '0005  04686766650000   4  CMP    "efgh"',
      "0006  a0000000000007   5  EORX   exit 6",
      '0007  81000000720000   6  MATCH  "r"',
      "",
    ]);
  });

  it("can use every opcode", () => {
    const opcodes = build("processor", parsed(EVERY_INSTRUCTION))
      .writes.filter(({ address }) => address < 0x10000)
      .map(({ data }) => Number(data >> 52n));
    expect([...new Set(opcodes)].sort((a, b) => a - b)).toEqual([...Array(15).keys()]);
  });
});

describe.skipIf(lacks("iverilog"))("the processor", () => {
  it.each([
    [
      "page=(ab(efghi)*){1,6}vw",
      ["page=abefghivw", `page=${"abefghiefghi".repeat(6)}vw`],
      ["page=vw", `page=${"ab".repeat(7)}vw`],
    ],
    ["pq(mn|abcdefgh|x)r", ["pqmnr", "pqabcdefghr", "..pqxr"], ["pqr", "pqabcdefgr"]],
    ["^(ab)*abc", ["abc", "ababc"], ["abab", "abac"]],
    ["x(ab)*abc", ["xabc", "xabababc"], ["xabab"]],
    ["(a|ab)(c|bcd)e", ["ace", "abce", "abcde", "abbcde"], ["abe", "abcd"]],
    ["x((ab){2}c){2,3}y", ["xababcababcy", "xababcababcababcy"], ["xababcy", "xababcabcy", `x${"ababc".repeat(4)}y`]],
    ["x(a?b?)*y", ["xy", "xbbaaby"], ["xabcy"]],
    ["x(a?|\\b){3}y", ["xy", "xaaay"], ["xaaaay"]],
    ["(?i)user\\s+[^\\n]{300}", [`UsEr  ${"x".repeat(299)}`], [`user ${"x".repeat(299)}\n`]],
  ])("runs %s", async (text, matching, others) => {
    const { matches, faults } = await run([text], [...matching, ...others]);
    expect(matches).toEqual(matching.map(({ length }, packet) => ({ packet, id: 0, end: length })));
    expect(faults).toEqual([]);
  });

  it("runs every instruction as the software does", async () => {
    const design = build("processor", parsed(EVERY_INSTRUCTION));
    const packets = packetsOf([
      "abcdefghihijkl",
      "abcdefgl",
      "pqr",
      "xabcdeyababcdededefghijkjkl",
      "xyabcdedefijkjkl",
      "42\n",
      "4a",
    ]);
    expect(expectAgreement(design, EVERY_INSTRUCTION, packets, await simulate(design, packets))).toBe(5);
  });

  it("passes over four bytes a clock while it searches", async () => {
    const { clocks } = await run(["needle"], new Array(10).fill("hay ".repeat(250)));
    // One packet's time goes to loading the first, and a few clocks to opening and closing each.
    expect(clocks).toBeLessThan(11 * 250 + 10 * 8);
  });

  it("takes a new program while packets flow", async () => {
    const [before, after] = [["old"], ["old", "n[aeiou]w"]].map((texts) => build("processor", parsed(texts)));
    expect(after.verilog).toEqual(before.verilog);
    const packets = packetsOf(new Array(12).fill("old and new"));
    const { matches } = await simulate(after, packets, {
      preload: before.writes,
      update: { writes: after.writes, before: 8 },
    });
    const packetsWith = (wanted) => matches.filter(({ id }) => id === wanted).map(({ packet }) => packet);
    expect(packetsWith(0)).toEqual([...packets.keys()]);
    expect(packetsWith(1)).toEqual(expect.arrayContaining([8, 9, 10, 11]));
    expect(packetsWith(1)).not.toContain(0);
  });

  it("signals a full stack, and goes on with the next pattern", async () => {
    const texts = ["^(ab|a.)*c", "b$"];
    const subject = "ab".repeat(9);
    expect(await run(texts, [subject], { stack: 8 })).toMatchObject({
      matches: [{ id: 1, end: 18 }],
      faults: [{ packet: 0, id: 0, fault: "stack full" }],
    });
    expect((await run(texts, [subject], { stack: 16 })).faults).toEqual([]);
  });

  it("signals a search that outruns its budget", async () => {
    expect(await run(["x(a|aa)*b", "a$"], [`x${"a".repeat(40)}`], { budget: 8 })).toMatchObject({
      matches: [{ id: 1, end: 41 }],
      faults: [{ packet: 0, id: 0, fault: "out of clocks" }],
    });
  });

  it("takes the longest packet, and signals a longer one", async () => {
    const subjects = [2047, 2048, 5000, 3].map((length) => "end".padStart(length));
    expect(await run(["end$"], subjects)).toMatchObject({
      matches: [
        { packet: 0, end: 2047 },
        { packet: 3, end: 3 },
      ],
      faults: [1, 2].map((packet) => ({ packet, fault: "packet too long" })),
    });
  });
});
