import { describe, expect, it } from "vitest";
import { build } from "../../src/hardware/build.js";
import { simulate } from "../../src/hardware/simulate.js";
import { expectAgreement, lacks, packetsOf, parsed, softwareMatches } from "./support.js";

const noIcarus = lacks("iverilog");

/** Simulates with stalls, checks against the software, and gives the number of matches. */
async function agree(target, texts, subjects, options?) {
  const design = build(target, parsed(texts), options);
  expect(design.refused).toEqual([]);
  const packets = packetsOf(subjects);
  return expectAgreement(design, texts, packets, await simulate(design, packets, { stalls: 7 }));
}

describe.skipIf(noIcarus).each(["cells", "circuit", "hybrid"])("%s", (target) => {
  it("loses nothing when many patterns fire at once", async () => {
    const texts = ["a", "[ab]", "\\w", ".", "aa?", "a\\B|a$", "(?i)A"];
    expect(await agree(target, texts, ["aaaaaaaa", "a"])).toBe(9 * texts.length);
  });

  it("keeps packets apart, empty ones too", async () => {
    expect(await agree(target, ["ab", "^b", "a$", "^$"], ["a", "b", "", "", "a\n", "a\nb"])).toBe(5);
  });

  it("signals a packet whose offsets would wrap", async () => {
    const design = build(target, parsed(["x"]), { maxPacket: 15 });
    const { matches, faults } = await simulate(
      design,
      packetsOf([15, 16, 40, 1].map((length) => "x".padStart(length))),
    );
    expect(faults.map(({ packet, fault }) => [packet, fault]).sort()).toEqual(
      [1, 2].map((packet) => [packet, "packet too long"]),
    );
    expect(matches.map(({ end }) => end)).toEqual([15, 0, 8, 1]);
  });
});

describe.skipIf(noIcarus)("the cell array", () => {
  it("runs the paper's pattern class", async () => {
    const texts = ["^(abc|bcd|de)*$", "x(abc|bcd|de)*y", "x(ab*c|d|[^a]?)(ab|c|def)*y", "(aggregate\\s+)+z", "xa{3,}y"];
    const subjects = [
      "abcde",
      "abcd",
      "xabcdebcdy",
      "xy",
      "xabbbcdefcy",
      "xay",
      "aggregate \taggregate z",
      "xaay xaaaay",
    ];
    expect(await agree("cells", texts, subjects)).toBe(7);
  });

  it("chains all 11 segments for a long pattern, with a loop across them", async () => {
    const [a, b] = ["a", "b"].map((letter) => "0123456789".repeat(8) + letter);
    const texts = [`<(${a}|${b})*>`];
    expect(build("cells", parsed(texts), { segments: 11 }).activeLanes).toEqual([0]);
    expect(await agree("cells", texts, [`<${b}${a}${b}>`, `<${a}0>`, "<>"], { segments: 11 })).toBe(2);
  });

  it("runs a copy of a shorter pattern on each chain of segments", async () => {
    const texts = ["a pattern that needs three segments of cells"];
    expect(build("cells", parsed(texts)).activeLanes).toEqual([0, 3, 6]);
    expect(await agree("cells", texts, new Array(5).fill(`> ${texts[0]}`))).toBe(5);
  });

  it("takes 11 bytes a clock on 11 segments of 16 cells", async () => {
    const design = build("cells", parsed(["x(abc|bcd|de)*y"]));
    const { matches, clocks } = await simulate(design, packetsOf(new Array(11).fill("xdeabcy".padEnd(300))));
    expect(matches).toHaveLength(11);
    // Beyond the 300, each of the 22 records takes a clock, and the pipeline a few.
    expect(clocks).toBeLessThan(300 + 22 + 6);
  });
});

describe.skipIf(noIcarus)("the circuit", () => {
  it("takes a byte every clock, across packets and through near misses", async () => {
    const design = build("circuit", parsed(["(a|aa)*a{20}b", "a[^\\n]{100}c$", "\\ba+\\bx"]));
    const clocksFor = async (subjects) => (await simulate(design, packetsOf(subjects))).clocks;
    const latency = (await clocksFor(["a"])) - 1;
    expect(await clocksFor(["a".repeat(500)])).toBe(500 + latency);
    expect(await clocksFor(new Array(500).fill("a"))).toBe(500 + latency);
  });

  it("counts long repeats exactly when they overlap", async () => {
    const counts = ["{64}", "{65}", "{66}", "{128}", "{129,140}", "{70,}", "{0,70}", "{2,70}"];
    const texts = [...counts.flatMap((count) => [`a[^c]${count}b`, `c[^c]${count}b`]), "x(a[^c]{66})+b"];
    const noise = (length, salt) =>
      Array.from({ length }, (_, at) => "aabbx"[(at * at * salt + (at >> 2)) % 5]).join("");
    const subjects = [
      `c${noise(300, 7)}c${noise(150, 3)}`,
      noise(200, 11),
      `c${"b".repeat(150)}`,
      `x${"a".repeat(134)}b`,
    ];
    expect(new Set(softwareMatches(texts, packetsOf(subjects)).map(({ id }) => id)).size).toBe(texts.length);
    await agree("circuit", texts, subjects);
  });

  it("tells thousands of slots apart", async () => {
    const texts = Array.from({ length: 2100 }, (_, id) => (id % 700 === 699 ? "a" : "b"));
    expect(await agree("circuit", texts, ["ca"])).toBe(3);
  });

  it("has one decoder for each class, and one counter for a long repeat", () => {
    const verilog = build("circuit", parsed(["a[0-9]{1000}", "[0-9]a[0-9]"])).verilog["fyke_circuit.v"];
    expect(verilog.match(/reg is_\d+/g)).toHaveLength(2);
    expect(verilog.match(/fyke_counter/g)).toHaveLength(1);
  });
});

describe.skipIf(noIcarus)("the hybrid", () => {
  const texts = ["known\\d+", "old$", "new(ab|c)*!", "n[a-z]wer"];
  const patterns = parsed(texts);
  const withAdded = (count) =>
    build("hybrid", patterns.slice(0, 2), { added: patterns.slice(2, 2 + count), segments: 2 });
  const packets = packetsOf(new Array(30).fill("known1 newabc! newer old"));
  const all = softwareMatches(texts, packets);

  it.each([0, 1])(
    "takes a pattern between two packets and misses nothing, with %i already in its cells",
    async (count) => {
      const [running, next] = [withAdded(count), withAdded(count + 1)];
      expect(next.verilog).toEqual(running.verilog);
      const update = { writes: next.writes, before: 20 };
      const { matches, faults } = await simulate(next, packets, {
        preload: running.writes,
        update,
        stalls: 3,
      });

      const added = 2 + count;
      const from = matches.find(({ id }) => id === added).packet;
      expect(from).toBeGreaterThan(0);
      expect(from).toBeLessThanOrEqual(update.before);
      expect(matches).toEqual(all.filter(({ id, packet }) => id < added || (id === added && packet >= from)));
      expect(faults).toEqual([]);
    },
  );

  it("folds the added patterns into the circuit at the next build", async () => {
    const design = build("hybrid", patterns, { segments: 2 });
    expect(design.placed.map(({ unit }) => unit)).toEqual(new Array(4).fill("circuit"));
    expect((await simulate(design, packets)).matches).toEqual(all);
  });
});
