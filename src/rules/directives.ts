// The lines of a rule file that are not rules: variables, classifications, includes and filters.
import type { Classification } from "./defaults.js";
import { RuleError, unsupported } from "./errors.js";
import { isFilter } from "./filters.js";
import { parseInteger, parseName, unquote } from "./values.js";
import type { Variables } from "./variables.js";

export const isDirective = (text: string): boolean =>
  /^(?:var|ipvar|portvar|config|include|rate_filter)\s/.test(text) || isFilter(text);

/** The name and value of the variable that a line defines, if it does. */
export function parseDefinition(text: string): [name: string, value: string] | undefined {
  const found = /^(?:var|ipvar|portvar)\s+(\w+)\s+([^#]+)/.exec(text);
  return found ? [found[1], unquote(found[2].trim())] : undefined;
}

/** The path of an `include` line, without quotes or a comment. */
export function includedPath(text: string): string {
  const rest = text.slice("include".length).trim();
  return /^(["'])(.*?)\1/.exec(rest)?.[2] ?? rest.split(/(?:^|\s)#/, 1)[0].trimEnd();
}

export function applyDirective(text: string, variables: Variables, classes: Map<string, Classification>): void {
  const definition = parseDefinition(text);
  const classification = /^config\s+classification\s*:([^,]+),(.+),\s*(\d+)\s*(?:#.*)?$/.exec(text);
  const setting = /^config\s+(\w+)/.exec(text)?.[1];
  if (definition) {
    variables.define(...definition);
  } else if (classification) {
    const [, name, description, priority] = classification;
    classes.set(parseName(name.trim()).toLowerCase(), [parseInteger(priority), description.trim()]);
  } else if (text.startsWith("rate_filter")) {
    throw unsupported("rate_filter is not supported: it changes actions, and fyke only alerts");
  } else if (setting && setting !== "classification") {
    // The lines of reference.config only say how to make a link of a reference.
    if (setting !== "reference") throw unsupported(`"config ${setting}" is not supported`);
  } else {
    throw new RuleError('expected "var NAME VALUE" or "config classification: NAME,DESCRIPTION,PRIORITY"');
  }
}
