// Rules on their way through NATS: from files to a bundle of their text, and from a bundle to a rulebook.
import { createHash } from "node:crypto";
import { readRuleFiles } from "../rules/files.js";
import type { LoadedRules, LoadOptions } from "../rules/load.js";
import { type RuleFile, statementsOf } from "../rules/rule-file.js";
import { parseRules } from "../scan/rule-set.js";
import { type Reporting, Rulebook } from "../scan/rulebook.js";
import { decode, encode, FORMAT, LINKED_RULES_FORMAT, RuleBundle } from "./format.js";

export interface BundledRules extends LoadedRules {
  /** A `RuleBundle`, encoded. */
  bundle: Uint8Array;
  hash: string;
}

export const hashOf = (data: Uint8Array | string): string => createHash("sha256").update(data).digest("hex");

/** Throws as `loadRules` does. */
export function bundleRules(paths: readonly string[], options: LoadOptions): BundledRules {
  const files = readRuleFiles(paths, options.variables);
  const loaded = parseRules(files, options);
  const contents: RuleBundle = {
    format: formatFor(files),
    dialect: loaded.dialect,
    variables: { ...options.variables },
    files,
  };
  const bundle = encode(contents);
  return { ...loaded, bundle, hash: hashOf(bundle) };
}

/** The earliest format that holds the set, so that a fleet need not be upgraded for rules that use nothing new. */
function formatFor(files: readonly RuleFile[]): RuleBundle["format"] {
  const isPlain = (file: RuleFile): boolean =>
    !(file.role || file.references || file.unread || statementsOf(file).some(({ kind }) => kind === "state"));
  return files.every(isPlain) ? FORMAT : LINKED_RULES_FORMAT;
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
