// The `RuleSet` behind `loadRules`: a rulebook, and the threads that are kept for it between scans.
import { PARTITIONS } from "../capture/index.js";
import { readRuleFiles } from "../rules/files.js";
import type { LoadOptions } from "../rules/load.js";
import type { RuleSet, RuleSource } from "./index.js";
import { Rulebook } from "./rulebook.js";
import { Crews } from "./shards/crew.js";
import { Scan, WORTH_THREADS } from "./shards/scan.js";

/** A caller that knows what it will scan lets the workers load the rules while it does so itself. */
export function loadRuleSet(
  sources: readonly RuleSource[],
  { variables, dialect }: LoadOptions,
  expected = { threads: 1, bytes: 0 },
): RuleSet {
  // Copied, because workers may load them long after the caller has changed its own objects.
  const files = readRuleFiles(sources).map(({ name, text, assumedEncoding }) => ({ name, text, assumedEncoding }));
  const recipe = { files, options: { variables: { ...variables }, dialect } };
  const crews = new Crews(recipe);
  const shards = shardsFor(expected.threads);
  if (shards > 1 && expected.bytes >= WORTH_THREADS) crews.rest(crews.hire(shards));
  const rulebook = new Rulebook(recipe);
  const { loaded, skipped, warnings } = rulebook.parsed;

  return {
    dialect: rulebook.dialect,
    loaded,
    skipped,
    warnings,
    scan: async (capture, onAlert, { onProgress, threads = 1 } = {}) =>
      new Scan(rulebook, crews, shardsFor(threads), onAlert).run(capture, onProgress),
  };
}

function shardsFor(threads: number): number {
  if (!Number.isInteger(threads) || threads < 1) {
    throw new RangeError(`threads must be a whole number, 1 or more, not ${threads}`);
  }
  return Math.min(threads, PARTITIONS);
}
