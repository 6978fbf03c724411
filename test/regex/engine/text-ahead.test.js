import fc from "fast-check";
import { expect, test } from "vitest";
import { compile } from "../../../src/regex/engine/index.js";
import { textAhead } from "../../../src/regex/program/text-ahead.js";
import { parsePattern } from "../../../src/regex/syntax/parse.js";
import { randomCuts, scanned, seeded, streamed } from "../../support/patterns.js";

test.each([
  ["(?=.*ab\\d+key)x", "key"],
  ["x(y(?=(?:.*ab)+))", "ab"],
  ["longer(?=.*(?=.ab))", "ab"],
  ["x(?!.*key)", undefined],
  ["x(?=.*key)|y", undefined],
  ["x(?:y(?=.*key))?", undefined],
  ["x(?=key|[ab]c)", undefined],
  ["(?<=key)x", undefined],
])("the text ahead of %s is %s", (pattern, text) => {
  const found = textAhead(parsePattern(pattern));
  expect(found && String.fromCharCode(...found.bytes)).toBe(text);
});

test("a stream that waits for a lookahead's text gives the matches of a block", () => {
  const patterns = ["(?=.*key)a+", "(?i)a(?=[^;]*KEY)", "(?=.*key).*?;", "(a)(?=.{0,9}key)(?!.\\1)"];
  const set = compile(patterns, { history: 100 });
  const line = fc.array(fc.constantFrom("a", "key", "Key", "ke", "y", ";", "-".repeat(8)), { maxLength: 10 });
  const lines = fc.array(line, { maxLength: 20, size: "max" });
  const property = fc.property(lines, randomCuts, (parts, cuts) => {
    const data = Buffer.from(parts.map((words) => `${words.join("")};\n`).join(""));
    const all = scanned(set, data);
    expect(streamed(set, data, cuts)).toEqual(all);
    const firsts = all.filter(([id], at) => all.findIndex(([other]) => other === id) === at);
    expect(streamed(set, data, cuts, { once: true })).toEqual(firsts);
  });
  fc.assert(property, seeded(300));
});
