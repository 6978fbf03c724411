// Tells Snort 2 rules from Snort 3 rules, which read the same `http_` keywords in opposite directions.
import type { Syntax } from "./draft.js";
import { isContentModifierBuffer } from "./keywords/buffers.js";
import type { Option } from "./options.js";

const ONLY_SNORT_2 = new Set([
  ...["nocase", "offset", "depth", "distance", "within", "fast_pattern", "rawbytes"],
  ...["uricontent", "urilen", "threshold"],
]);
const ONLY_SNORT_2_VALUES = new Map([
  ["metadata", /\bservice /],
  ["pcre", /\/[a-zA-Z]*[BCDHIKMPSUY][a-zA-Z]*"$/],
  ["isdataat", /rawbytes/],
]);
const ONLY_SNORT_3 = new Set(["service", "bufferlen", "raw_data", "rem"]);
const READS_BUFFER = /^(?:content|pcre|regex|byte_\w+|isdataat|bufferlen|base64_decode)$/;
const PAYLOAD_OPTION = new RegExp(`${READS_BUFFER.source}|_data$|^uricontent$`);

/** The syntax that a rule's options give away, if any. */
export function syntaxOf(options: readonly Option[]): Syntax | undefined {
  const byOrder = dependsOnSyntax(options) ? syntaxByOrder(options) : undefined;
  return byOrder === "snort3" ? byOrder : (syntaxBySpelling(options) ?? byOrder);
}

/**
 * An `http_` keyword with no content to modify cannot be Snort 2. One whose buffer nothing reads is probably not
 * Snort 3, where it would only test that the buffer exists.
 */
function syntaxByOrder(options: readonly Option[]): Syntax | undefined {
  let hasContent = false;
  let afterBuffer = false;
  let leftUnread = false;
  for (const { keyword, value } of options) {
    if (isContentModifierBuffer(keyword)) {
      if (value !== "" || !hasContent || afterBuffer) return "snort3";
      afterBuffer = true;
    } else if (PAYLOAD_OPTION.test(keyword)) {
      hasContent ||= keyword.endsWith("content");
      leftUnread ||= afterBuffer && !READS_BUFFER.test(keyword);
      afterBuffer = false;
    }
  }
  return leftUnread || afterBuffer ? "snort2" : undefined;
}

function syntaxBySpelling(options: readonly Option[]): Syntax | undefined {
  for (const { keyword, value } of options) {
    if (ONLY_SNORT_2.has(keyword) || ONLY_SNORT_2_VALUES.get(keyword)?.test(value)) return "snort2";
    if (ONLY_SNORT_3.has(keyword) || (keyword === "content" && !value.endsWith('"'))) return "snort3";
  }
  return undefined;
}

export const dependsOnSyntax = (options: readonly Option[]): boolean =>
  options.some(({ keyword }) => isContentModifierBuffer(keyword));

/** The syntax of most of a file's rules, for those that do not give their own away. */
export function commonSyntax(rules: readonly (readonly Option[])[]): Syntax | undefined {
  const votes = rules.map(syntaxOf);
  const lead = votes.filter((vote) => vote === "snort3").length - votes.filter((vote) => vote === "snort2").length;
  if (lead === 0) return undefined;
  return lead > 0 ? "snort3" : "snort2";
}
