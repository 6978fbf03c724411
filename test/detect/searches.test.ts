import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { NO_MATCH, Workspace } from "../../src/regex/engine/workspace.js";
import { datagram, exchange, scan, sids } from "./scan.js";

const text = (minLength: number, maxLength: number) =>
  fc.string({ unit: fc.constantFrom(..."aaAb!\x01"), minLength, maxLength, size: "max" });

describe("a needle is found where indexOf finds it", () => {
  const workspace = new Workspace();
  const find = (needle, caseless, hay, from, end) =>
    workspace.needle({ bytes: Buffer.from(needle), caseless }).find(Buffer.from(hay), from, end);

  it("in short and long windows", () => {
    const bounds = fc.tuple(fc.nat(20), fc.nat(20));
    const property = fc.property(
      text(1, 8),
      text(0, 400),
      fc.boolean(),
      bounds,
      (needle, hay, caseless, [from, cut]) => {
        const end = Math.max(0, hay.length - cut);
        const fold = (part: string) => (caseless ? part.toLowerCase() : part);
        expect(find(needle, caseless, hay, from, end)).toBe(fold(hay.slice(0, end)).indexOf(fold(needle), from));
      },
    );
    fc.assert(property, { seed: 1, numRuns: 2000 });
  });

  it.each([1, 17, 300, 32_768, 40_000])("at %i bytes, across the ends of the stretches that are copied", (length) => {
    const needle = "N".padEnd(length, "needle");
    for (const edge of [2048, 10_240, 43_008, 75_776]) {
      for (const at of [edge - length, edge - 1, edge, edge + 1].filter((at) => at >= 0)) {
        const hay = `${".".repeat(at)}${needle.toUpperCase()}`;
        expect(find(needle, true, hay, 0, hay.length)).toBe(at);
        expect(find(needle, true, hay, 0, hay.length - 1)).toBe(-1);
      }
    }
  });
});

it.each(["b[^!]{3}!", "^[^!]*!a", "(a|b)!\\1A", "(?>a+)aA|b{4}", "!b$", "((a|b)!\\2A|b{4})"])(
  "%s gives the same answers once it has tables",
  (source) => {
    const seasoned = new Workspace().regex(source, "");
    const subjects = fc.sample(text(48, 120), { seed: 2, numRuns: 200 }).map((subject) => Buffer.from(subject));
    const answers = (regex) =>
      subjects.map((data) => [regex.search(data, 0, data.length), regex.test(data, 0, data.length)]);
    const fresh = answers(new Workspace().regex(source, ""));
    const long = Buffer.alloc(1 << 18, "c");
    seasoned.search(long, 0, long.length);
    expect(answers(seasoned)).toEqual(fresh);
    expect(new Set(fresh.map(([, found]) => found === NO_MATCH)).size).toBe(2);
  },
);

describe("rules are woken", () => {
  it("alike before and after their group gets a search of its own", async () => {
    const rules = [7, 8, 9].map((port) => `alert udp any any -> any ${port} (content:"for ${port}"; sid:${port};)`);
    const frames = Array.from({ length: 500 }, () => datagram("for 7, for 8".padEnd(1400), { destinationPort: 7 }));
    expect(await sids(rules.join("\n"), frames)).toEqual(frames.map(() => 7));
  });

  it("by their own buffer, where buffers share a search", async () => {
    const rules = ["http_raw_body", "http_client_body"].flatMap((buffer, at) =>
      ["%41lpha", "Alpha"].map((word, sid) => `alert http (${buffer}; content:"${word}"; sid:${2 * at + sid + 1};)`),
    );
    const post = "POST / HTTP/1.1\r\nContent-Length: 7\r\n\r\n%41lpha";
    expect(await sids(rules.join("\n"), exchange(80, post))).toEqual([1, 4]);
  });
});

it("an anchored pattern that reads far after each of many contents runs out of budget, and is counted", async () => {
  const rule = 'alert udp any any -> any any (content:"a"; pcre:"/^[^\\n]*b/R"; sid:1;)';
  const { summary } = await scan(rule, [datagram("a".repeat(1000))]);
  expect(summary.skipped).toEqual({ "evaluations of sid 1 that ran over budget": 1 });
});
