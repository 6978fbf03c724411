import { expect, it } from "vitest";
import { adviseOn } from "../../src/explain/advice.js";
import { parseRules } from "../../src/scan/rule-set.js";

function advice(options: string[], dialect = "snort") {
  const text = options.map((one, at) => `alert tcp any any -> any any (${one} sid:${at + 1};)`).join("\n");
  const { rules, skipped } = parseRules([{ name: "test.rules", text }], { dialect });
  expect(skipped).toEqual([]);
  return adviseOn(rules).map(({ sid, reason }) => `${sid} ${reason}`);
}

it.each(['pcre:"/a.*b/";', 'content:!"fine";', 'content:"|00|"; pcre:"/x/";'])("misses a literal in %s", (options) =>
  expect(advice([options])).toEqual([expect.stringContaining("1 no usable literal")]),
);

it.each(["flags:S;", "byte_test:1,>,5,0;", 'content:"|16|"; depth:1; pcre:"/x/";', 'content:"evil"; pcre:"/x/";'])(
  "needs no other literal in %s",
  (options) => expect(advice([options])).toEqual([]),
);

it("names the flowbits that no rule sets, and what comes of it", () => {
  const tests = ["isset,a", "isset,c", "isnotset,c", "isset,a|c", "isset,b&c", "isset,d"];
  const rules = [...tests, "set,a", "toggle,b", "unset,d"].map((flowbits) => `flowbits:${flowbits};`);
  expect(advice(rules)).toEqual([
    '2 flowbit "c" is tested but never set, so the rule cannot match',
    '3 flowbit "c" is tested but never set, so the test always holds',
    '4 flowbit "c" is tested but never set',
    '5 flowbit "c" is tested but never set, so the rule cannot match',
    '6 flowbit "d" is tested but never set, so the rule cannot match',
  ]);
});

it("knows of a flowbit that is set under a host's bit", () => {
  const rules = ["xbits:isset,x,track ip_src; flowbits:set,a;", "flowbits:isset,a;"];
  expect(advice(rules, "suricata")).toEqual([]);
});
