// Pattern files: one pattern a line, bare or as Hyperscan's `id:/pattern/flags`.
import { LoadError } from "../rules/errors.js";
import { decodeText, gunzipIfNeeded, readStored, type TextFile } from "../rules/text-file.js";
import { PatternError } from "../syntax/error.js";
import { parsePattern } from "../syntax/parse.js";
import { causeOf, Failure } from "./failure.js";
import { say } from "./terminal.js";

export interface FilePattern {
  readonly id: number;
  readonly pattern: string;
  readonly flags: string;
  readonly line: number;
}

const PATTERNS = { kind: "pattern file", usage: "fyke grep -p PATTERNS FILE" };
const LOOKS_LIKE_RULE = /^[ \t]*(?:alert|drop|pass|reject|block) [\w-]+ [^(\n]*\(\s*(?:msg|sid|flow|content) ?:/m;
const NUMBERED = /^\s*(\d+):\/(.*)\/(\w*)(\{[^}]*\})?\s*$/s;
const LOOKS_NUMBERED = /^\s*\d+:\//;
/** Hyperscan's names: `8` is UTF-8, and `V` allows an empty match, as fyke always does. */
const HYPERSCAN_FLAGS: Record<string, string | undefined> = { 8: "u", V: "" };

function parseLine(text: string, line: number, position: number): FilePattern {
  const numbered = NUMBERED.exec(text);
  if (!numbered && LOOKS_NUMBERED.test(text)) throw new Error("the closing / is missing; a bare pattern may write \\/");
  if (!numbered) return { id: position, pattern: text, flags: "", line };
  const [, id, pattern, letters, parameters] = numbered;
  const flags = letters.replace(/[8V]/g, (letter) => HYPERSCAN_FLAGS[letter] ?? letter);
  const unknown = /[^imsxu]/.exec(flags);
  if (unknown) throw new Error(`unknown flag "${unknown[0]}"; the flags are i, m, s, x and u`);
  if (parameters) throw new Error(`extended parameters such as ${parameters} are not supported`);
  if (!Number.isSafeInteger(Number(id))) throw new Error(`the id ${id} is too large`);
  return { id: Number(id), pattern, flags, line };
}

function readText(path: string): TextFile {
  try {
    return decodeText(path, gunzipIfNeeded(readStored(path, PATTERNS)), PATTERNS);
  } catch (error) {
    throw error instanceof LoadError ? error : new Failure(`cannot read patterns from ${path}: ${causeOf(error)}`);
  }
}

function readLines(path: string): string[] {
  const { text, assumedEncoding } = readText(path);
  if (LOOKS_LIKE_RULE.test(text)) throw new Failure(`${path} is a rule file, not a pattern file: rules go after -r`);
  if (assumedEncoding) say(`${path}: warning: it is not Unicode, and was read as ${assumedEncoding}`);
  return text.split(/\r\r\n|\r\n?|\n/);
}

/** Every pattern parses, or the error names its line. A bare pattern's id is its position, from 0. */
export function readPatternFile(path: string): FilePattern[] {
  const lines = readLines(path);
  // Among bare patterns, a line that starts with # is a pattern like any other.
  const hasComments = lines.some((text) => NUMBERED.test(text));
  const patterns: FilePattern[] = [];
  const owners = new Map<number, { line: number; isBare: boolean }>();
  for (const [index, text] of lines.entries()) {
    if (text.trim() === "" || (hasComments && text.trimStart().startsWith("#"))) continue;
    try {
      const pattern = parseLine(text, index + 1, patterns.length);
      const [owner, isBare] = [owners.get(pattern.id), pattern.pattern === text];
      if (owner && (isBare || owner.isBare))
        throw new Error(`line ${owner.line} has the id ${pattern.id} too; give both an id`);
      parsePattern(pattern.pattern, pattern.flags);
      owners.set(pattern.id, { line: index + 1, isBare });
      patterns.push(pattern);
    } catch (error) {
      const why =
        error instanceof PatternError ? `${error.reason}, at offset ${error.offset} of the pattern` : causeOf(error);
      throw new Failure(`${path}:${index + 1}: ${why}`);
    }
  }
  if (patterns.length === 0) throw new Failure(`${path} holds no patterns`);
  return patterns;
}
