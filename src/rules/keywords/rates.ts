// Keywords that count matches over time: `threshold` and `detection_filter`.
import type { Family } from "../draft.js";
import { RuleError } from "../errors.js";
import type { Rate } from "../rule.js";
import { parseChoice, parseInteger } from "../values.js";
import { Arguments } from "./arguments.js";

const RATE = ["track", "count", "seconds"];

function parseRate(args: Arguments): Rate {
  return {
    track: parseChoice("way to track", args.required("track"), ["by_src", "by_dst", "by_both", "by_rule"]),
    count: parseInteger(args.required("count"), 1),
    seconds: parseInteger(args.required("seconds"), 1),
  };
}

export const rateKeywords: Family = {
  detection_filter({ rule }, value) {
    if (rule.detectionFilter) throw new RuleError("given twice");
    rule.detectionFilter = parseRate(new Arguments(value, [], RATE));
  },
  threshold({ rule }, value) {
    if (rule.threshold) throw new RuleError("given twice");
    const args = new Arguments(value, [], ["type", ...RATE]);
    const type = parseChoice("type", args.required("type"), ["limit", "threshold", "both"]);
    rule.threshold = { type, ...parseRate(args) };
  },
};
