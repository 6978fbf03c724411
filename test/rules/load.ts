/** Loads rules from text. */
import { expect } from "vitest";
import { parseRuleFiles } from "../../src/rules/load.js";

export const loadFiles = (files, variables = {}) => parseRuleFiles(files, ["http"], { variables });
export const load = (text: string, variables = {}) => loadFiles([{ name: "test.rules", text }], variables);

export function parse(text: string, variables = {}) {
  const { rules, skipped } = load(text, variables);
  expect(skipped).toEqual([]);
  return rules[0];
}

export const withOptions = (options: string): string => `alert tcp any any -> any any (${options} sid:1;)`;

/** What a rule does, apart from where and how it was written. */
export const meaning = ({ file: _file, line: _line, text: _text, ...rest }) => rest;
