// Rules on their way through NATS: from files to a bundle of their text, and from a bundle to a rulebook.
import { createHash } from "node:crypto";
import { parseRules } from "../detect/rule-set.js";
import { type Reporting, Rulebook } from "../detect/rulebook.js";
import { readRuleFiles } from "../rules/files.js";
import type { LoadedRules, LoadOptions } from "../rules/load.js";
import { decode, encode, FORMAT, RuleBundle } from "./format.js";

export interface BundledRules extends LoadedRules {
  /** A `RuleBundle`, encoded. */
  bundle: Uint8Array;
  hash: string;
}

export const hashOf = (data: Uint8Array | string): string => createHash("sha256").update(data).digest("hex");

/** Throws as `loadRules` does. */
export function bundleRules(paths: readonly string[], options: LoadOptions): BundledRules {
  const files = readRuleFiles(paths);
  const loaded = parseRules(files, options);
  const contents: RuleBundle = { format: FORMAT, dialect: loaded.dialect, variables: { ...options.variables }, files };
  const bundle = encode(contents);
  return { ...loaded, bundle, hash: hashOf(bundle) };
}

/** The names of the bundle's files are labels. No file is opened. */
export function unbundleRules(bundle: Uint8Array): BundledRules {
  const { files, dialect, variables } = decode(RuleBundle, bundle, "the rule set");
  return { ...parseRules(files, { dialect, variables }), bundle, hash: hashOf(bundle) };
}

export interface NumberedRules {
  rulebook: Rulebook;
  /** Results name rules by number. Another release may load other rules from the same text, and this would differ. */
  numbering: string;
}

export const numberRules = (loaded: LoadedRules, reporting?: Reporting): NumberedRules => ({
  rulebook: new Rulebook({ ...loaded, ...reporting }),
  numbering: hashOf(loaded.rules.map(({ gid, sid }) => `${gid}:${sid}`).join()),
});
