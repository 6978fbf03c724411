// Keywords that count matches over time: `threshold` and `detection_filter`.
import type { KeywordTable } from "../draft.js";
import { RuleError } from "../errors.js";
import type { Rate, Threshold } from "../rule.js";
import { parseChoice, parseInteger } from "../values.js";
import { Arguments } from "./arguments.js";

const RATE = ["track", "count", "seconds"];
export const THRESHOLD_ARGUMENTS = ["type", "multiplier", ...RATE];

function parseRate(args: Arguments, leastCount: number, seconds = parseInteger(args.required("seconds"))): Rate {
  return {
    track: parseChoice("way to track", args.required("track"), ["by_src", "by_dst", "by_both", "by_rule", "by_flow"]),
    count: parseInteger(args.required("count"), leastCount),
    seconds,
  };
}

export function parseThreshold(args: Arguments): Threshold {
  const type = parseChoice("type", args.required("type"), ["limit", "threshold", "both", "backoff"]);
  if (args.has(type === "backoff" ? "seconds" : "multiplier")) {
    throw new RuleError('"backoff" takes a multiplier, and the other types take seconds');
  }
  if (type !== "backoff") {
    // Suricata lets a window's first match through even with a count of 0.
    const rate = parseRate(args, 0);
    return { type, ...rate, count: Math.max(rate.count, 1) };
  }
  const multiplier = parseInteger(args.required("multiplier"), 1);
  return { type, multiplier, ...parseRate(args, 1, Number.POSITIVE_INFINITY) };
}

export const rateKeywords: KeywordTable = {
  detection_filter({ rule }, value) {
    if (rule.detectionFilter) throw new RuleError("given twice");
    const args = new Arguments(value, [], [...RATE, "unique_on"]);
    const distinct = args.has("unique_on")
      ? parseChoice("port", args.required("unique_on"), ["src_port", "dst_port"])
      : undefined;
    rule.detectionFilter = { ...parseRate(args, 1), distinct };
  },
  threshold({ rule }, value) {
    if (rule.threshold) throw new RuleError("given twice");
    rule.threshold = parseThreshold(new Arguments(value, [], THRESHOLD_ARGUMENTS));
  },
};
