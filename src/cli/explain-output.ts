// What `fyke explain` prints, for a pattern and for a rule.

import { printable, printableJson } from "../events/text.js";
import { Diagnoser, type Diagnosis } from "../explain/diagnosis.js";
import { drawPatterns } from "../explain/dot.js";
import { explainPattern } from "../explain/pattern.js";
import { patternLines } from "../explain/pattern-text.js";
import { explainRule } from "../explain/rule.js";
import { diagnosisLines, ruleLines } from "../explain/rule-text.js";
import { PatternError } from "../regex/syntax/error.js";
import { parsePattern } from "../regex/syntax/parse.js";
import type { Node } from "../regex/syntax/tree.js";
import type { LoadedRules } from "../rules/load.js";
import type { Rule } from "../rules/rule.js";
import { showStep } from "../rules/show.js";
import { CaptureError } from "../scan/index.js";
import { parseRules } from "../scan/rule-set.js";
import { Failure } from "./failure.js";
import { searchesOf, textOf } from "./hardware-patterns.js";
import { loadOptions, type RuleOptions, sayDialect } from "./rule-options.js";

export interface ExplainOptions extends RuleOptions {
  rules?: string[];
  sid?: { gid?: number; sid: number };
  json?: boolean;
  dot?: boolean;
}

/** `/etc/passwd` is bare, since "passwd" is no list of flags. */
const DELIMITED = /^(?:\d+:)?\/(.*)\/([imsxu]*)$/s;

export function patternOutput(argument: string, { json, dot }: ExplainOptions): string[] {
  const [, pattern = argument, flags = ""] = DELIMITED.exec(argument) ?? [];
  const [tree, title] = [parse(pattern, flags), `/${pattern}/${flags}`];
  if (dot) return drawPatterns([{ title, tree }]);
  const explanation = explainPattern(tree);
  if (json) return [printableJson({ pattern, flags, ...explanation }, 2)];
  return [title, ...patternLines(explanation)].map(printable);
}

function parse(pattern: string, flags: string): Node {
  try {
    return parsePattern(pattern, flags);
  } catch (error) {
    throw error instanceof PatternError
      ? new Failure(`${error.reason}, at offset ${error.offset} of the pattern`)
      : error;
  }
}

type RuleId = NonNullable<ExplainOptions["sid"]>;

export async function ruleOutput(
  paths: string[],
  id: RuleId,
  captures: string[],
  options: ExplainOptions,
): Promise<string[]> {
  const loaded = parseRules(paths, loadOptions(options));
  const parts = findRule(loaded, id, paths);
  const lines = options.dot ? drawRule(parts) : await describeRule(loaded, parts, captures, options);
  sayDialect(loaded);
  return lines;
}

async function describeRule(
  loaded: LoadedRules,
  parts: Rule[],
  captures: string[],
  options: ExplainOptions,
): Promise<string[]> {
  const rule = explainRule(parts, loaded);
  const diagnosis = captures.length > 0 ? await diagnose(loaded, parts, captures) : undefined;
  if (options.json) return [printableJson({ ...rule, dialectReason: loaded.dialectReason, diagnosis }, 2)];
  return (diagnosis ? diagnosisLines(rule, diagnosis) : ruleLines(rule)).map(printable);
}

function findRule({ rules, skipped }: LoadedRules, { gid, sid }: RuleId, paths: string[]): Rule[] {
  const parts = rules.filter((rule) => rule.sid === sid && rule.gid === (gid ?? rule.gid));
  const ids = new Set(parts.map((rule) => `${rule.gid}:${sid}`));
  if (ids.size > 1) throw new Failure(`several rules have sid ${sid}: give --sid ${[...ids].join(" or ")}`);
  if (parts.length > 0) return parts;
  const note = skipped.find((one) => one.sid === sid);
  if (note) throw new Failure(`sid ${sid} does not load: ${note.file}:${note.line}: ${note.reason}`);
  throw new Failure(
    `no rule in ${paths.join(", ")} has sid ${gid === undefined ? sid : `${gid}:${sid}`} (comments do not count)`,
  );
}

function drawRule(parts: readonly Rule[]): string[] {
  const patterns = parts.flatMap(searchesOf).map(({ step, buffer }) => {
    const { pattern, flags } = textOf(step);
    return { title: `${buffer}; ${showStep(step)}`, tree: parsePattern(pattern, flags) };
  });
  if (patterns.length === 0) throw new Failure(`sid ${parts[0].sid} has no content or pcre to draw`);
  return drawPatterns(patterns);
}

async function diagnose(loaded: LoadedRules, parts: readonly Rule[], captures: string[]): Promise<Diagnosis> {
  const diagnoser = new Diagnoser(loaded, parts);
  for (const file of captures) {
    const [name, source] = file === "-" ? ["standard input", process.stdin] : [file, file];
    await diagnoser.scan(name, source).catch((error) => {
      throw error instanceof CaptureError ? new Failure(`${name}: ${error.message}`) : error;
    });
  }
  return diagnoser.result();
}
