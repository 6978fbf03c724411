import { describe, expect, it } from "vitest";
import { build } from "../../src/hardware/build.js";
import { targetsFor } from "../../src/hardware/verdicts.js";
import { parsePattern } from "../../src/regex/syntax/parse.js";
import { parsed } from "./support.js";

const verdicts = (text, segments?) => targetsFor(parsePattern(text, ""), segments);
function reasons(text) {
  const { processor, cells, circuit } = verdicts(text, 11);
  return [processor, cells, circuit].map((verdict) => verdict.reason ?? verdict.fit);
}
const because = (part) => expect.stringContaining(part);

describe("which of processor, cells and circuit take a pattern", () => {
  it.each([
    ["^GET (abc|de)*\\b[^\\n]{100}$", ["exact", "exact", "exact"]],
    ["(a+)\\1", new Array(3).fill(because("back-reference"))],
    ["a(?!bc)", new Array(3).fill(because("lookaround"))],
    ["(?:ab)++c", new Array(3).fill(because("possessive"))],
    ["a(?![0-9])", [because("no line or word boundary"), because("no line or word boundary"), "exact"]],
    ["x((ab)*c)*y", ["exact", because("inside a loop"), "exact"]],
    ["a[^\\n]{500}", ["exact", because("176 free cells"), "exact"]],
    ["x(a(b(c(d(ef)+)+)+)+)+", [because("nests 5 loops"), because("inside a loop"), "exact"]],
    ["x(ab){6000}", ["exact", because("free cells"), because("12001 states")]],
    ["x(a{1000}){1000}", [because("counts to 1000000"), because("free cells"), "exact"]],
  ])("%s", (text, expected) => {
    expect(reasons(text)).toEqual(expected);
  });

  it("gives the size on each target", () => {
    const circuit = { fit: "exact", size: { state: 4, counter: 1 } };
    expect(verdicts("user[^\\n]{500}")).toEqual({
      processor: { fit: "exact", size: { instruction: 4 } },
      cells: { fit: "exact", size: { cell: 504 } },
      circuit,
      hybrid: circuit,
    });
  });

  it("tells a prefilter from a refusal", () => {
    const { circuit, cells } = verdicts("(ab|cd)\\1", 0);
    expect(circuit).toMatchObject({ fit: "prefilter", reason: "it has a back-reference" });
    expect(cells).toEqual({ fit: "refused", reason: because("0 free cells") });
  });
});

describe("the cells' converter", () => {
  it.each([
    ["xa{3,}", "x(aaa+)"],
    ["xa{1,3}", "x(aa?a?)"],
    ["(?i)a\\d", "[Aa][0-9]"],
    ["x(abc|bcd|de)*", "x(abc|bcd|de)*"],
    ["x(ab){2,3}", "xabab(ab)?"],
    ["x(a(b|cd)|e)", "x(e|ab|acd)"],
    ["(^|&)a", "(&|@11111)a"],
  ])("turns %s into %s", (text, row) => {
    expect(build("cells", parsed([text])).listing.map((line) => line.split(": ")[1])).toEqual([row]);
  });
});

describe("a build", () => {
  it("refuses by id what there is no room left for, and goes on", () => {
    const { placed, refused } = build("cells", parsed(["0123456789", "abcdefghij", "xyz"], 5), { segments: 1 });
    expect(placed.map(({ id }) => id)).toEqual([5, 7]);
    expect(refused).toEqual([{ id: 6, reason: "it needs more than the 6 free cells of 16" }]);
  });

  it.each(["processor", "cells", "circuit"])("marks a prefilter's supersets, and only those, in %s", (target) => {
    const texts = ["abc", "(a|b)x\\1", "x(a(b(c(d(ef){9}){9}){9}){9}){9}"];
    const { placed, refused } = build(target, parsed(texts), { prefilter: true });
    expect(placed.map(({ inexact }) => inexact !== undefined)).toEqual([false, true, true]);
    expect(refused).toEqual([]);
  });
});
