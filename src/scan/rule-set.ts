// Rule sets for the command line, which unlike `fyke/ids` may see the rules and probe the scan.

import { SERVICE_NAMES } from "../protocols/services.js";
import { readRuleFiles } from "../rules/files.js";
import { type LoadedRules, type LoadOptions, parseRuleFiles } from "../rules/load.js";
import { type Reporting, Rulebook } from "./rulebook.js";
import { Scan } from "./scan.js";
import type { RuleSet, RuleSource } from "./types.js";
import { WorkerPools } from "./worker-pool.js";

export const parseRules = (sources: readonly RuleSource[], options: LoadOptions): LoadedRules =>
  parseRuleFiles(readRuleFiles(sources, options.variables), SERVICE_NAMES, options);

export function ruleSetOf(parsed: LoadedRules, reporting: Reporting): RuleSet {
  const { dialect, dialectReason, loaded, skipped, warnings, notices } = parsed;
  const pools = new WorkerPools(new Rulebook({ ...parsed, ...reporting }));
  return {
    dialect,
    dialectReason,
    loaded,
    skipped,
    warnings,
    notices,
    scan: async (capture, onAlert, { onProgress, threads = 1 } = {}) =>
      new Scan(pools, threads, onAlert).run(capture, onProgress),
  };
}
