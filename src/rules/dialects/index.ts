// The policy of each dialect.
import type { Dialect } from "../dialect.js";
import type { Keyword } from "../draft.js";
import { unknown, unsupported } from "../errors.js";
import type { DialectPolicy } from "./policy.js";
import { SNORT } from "./snort/index.js";
import { SURICATA } from "./suricata/index.js";

export type { DialectPolicy };

export const POLICIES: Readonly<Record<Dialect, DialectPolicy>> = { snort: SNORT, suricata: SURICATA };

/** Whether that engine has the keyword, be it supported here or not. */
export const hasKeyword = (name: string, dialect: Dialect): boolean =>
  POLICIES[dialect].keywords.has(name) || POLICIES[dialect].unsupportedKeywords.test(name);

export function keywordNamed(name: string, { keywords, unsupportedKeywords }: DialectPolicy): Keyword {
  const keyword = keywords.get(name);
  if (keyword) return keyword;
  if (unsupportedKeywords.test(name)) throw unsupported(`the keyword "${name}" is not supported`);
  throw unknown("keyword", name, keywords.keys());
}
