// The lines of a rule file that are not rules: variables, classifications and filters.
import type { Classification } from "./defaults.js";
import { RuleError } from "./errors.js";
import { isFilter } from "./filters.js";
import { parseInteger, parseName, unquote } from "./values.js";
import type { Variables } from "./variables.js";

export const isDirective = (text: string): boolean =>
  /^(?:var|ipvar|portvar|config|include|rate_filter)\s/.test(text) || isFilter(text);

export function applyDirective(text: string, variables: Variables, classes: Map<string, Classification>): void {
  const variable = /^(?:var|ipvar|portvar)\s+(\w+)\s+([^#]+)/.exec(text);
  const classification = /^config\s+classification\s*:([^,]+),(.+),\s*(\d+)\s*(?:#.*)?$/.exec(text);
  if (variable) {
    variables.define(variable[1], unquote(variable[2].trim()));
  } else if (classification) {
    const [, name, description, priority] = classification;
    classes.set(parseName(name.trim()).toLowerCase(), [parseInteger(priority), description.trim()]);
  } else if (text.startsWith("include")) {
    throw new RuleError("include is not followed: give that file or its folder as rules too");
  } else if (text.startsWith("rate_filter")) {
    throw new RuleError("rate_filter is not supported: it changes actions, and fyke only alerts");
  } else {
    throw new RuleError('expected "var NAME VALUE" or "config classification: NAME,DESCRIPTION,PRIORITY"');
  }
}
