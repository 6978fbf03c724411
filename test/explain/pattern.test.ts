import { describe, expect, it } from "vitest";
import { drawPatterns } from "../../src/explain/dot.js";
import { explainPattern } from "../../src/explain/pattern.js";
import { patternLines } from "../../src/explain/pattern-text.js";
import { parsePattern } from "../../src/regex/syntax/parse.js";

const explain = (pattern, flags = "") => explainPattern(parsePattern(pattern, flags));
const draw = (pattern) => drawPatterns([{ title: pattern, tree: parsePattern(pattern, "") }]).join("\n");

describe("a pattern's explanation", () => {
  it("has its pieces, gaps and triggers", () => {
    expect(explain("user=[^\\n]*admin\\d+", "i").stages).toMatchObject([
      { stage: 1, machine: "literal", matches: "(?i:user)=", after: [], triggers: ["(?i:user)="] },
      { stage: 2, machine: "gap", matches: "[^\\x0a]*", after: [1] },
      { stage: 3, machine: "cell array", matches: "(?i:admin)[0-9]+", after: [2], triggers: ["(?i:admin)"], states: 6 },
    ]);
  });

  it.each([
    ["abc+", "(?i:ab)[Cc]+"],
    ["(?-i)[Ab][Cd]x+", "[Ab][Cd]x+"],
  ])("spells %s so that it means the same", (pattern, matches) => {
    expect(explain(pattern, "i").stages[0].matches).toBe(matches);
  });

  it.each([
    ["(a+)=\\1", "backreference"],
    ["foo(?!bar)", "lookaround"],
    ["foo", null],
  ])("says why the processor confirms %s", (pattern, confirmed) => expect(explain(pattern).confirmed).toBe(confirmed));

  it("counts states and bytes before and after merging", () => {
    const { minimised, merged } = explain("^(?:January|February|September|November)$").dfa;
    expect(merged.states).toBeLessThan(minimised.states);
    expect(merged.bytes).toBeLessThan(minimised.bytes);
    expect(explain("abc").dfa.minimised.states).toBe(4);
    expect(explain("a[ab]{30}c").dfa).toBeNull();
  });

  it("lists the program and the hardware's verdicts", () => {
    const text = patternLines(explain("(a+)=\\1")).join("\n");
    expect(text).toMatch(/REF +1/);
    expect(text).toMatch(/circuit +only with --prefilter.*back-reference/);
  });

  it.each(["", "^", "(*FAIL)", "\\bx\\b", "(?:a.*b|c.*d)e", "(?:(?:ab){200}c){200}"])("is given for %j", (pattern) => {
    const explanation = explain(pattern);
    expect(JSON.parse(JSON.stringify(explanation))).toEqual(explanation);
    expect(patternLines(explanation).join("\n")).not.toMatch(/undefined|NaN/);
    expect(draw(pattern)).toMatch(/^digraph plan \{.*\}$/s);
  });
});

describe("a drawing", () => {
  it("joins the automata of the stages", () => {
    const drawing = draw("^ab+.*cd");
    expect(drawing).toMatch(/(p0_\d_\d) -> \1 \[label="b"\]/);
    expect(drawing).toContain('label="gap [^\\\\x0a]*"');
    expect(drawing.match(/style=dashed/g)).toHaveLength(3);
  });

  it("keeps a pattern's text inside its labels", () => {
    expect(draw('"&lt;\\\\')).toContain('label="\\"&amp;lt;\\\\\\\\"');
  });
});
