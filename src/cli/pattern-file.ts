// Pattern files: one pattern a line, bare, as `/pattern/flags`, or as Hyperscan's `id:/pattern/flags`.
import { counted } from "../events/text.js";
import { PatternError } from "../regex/syntax/error.js";
import { parsePattern } from "../regex/syntax/parse.js";
import { LoadError } from "../rules/errors.js";
import { decodeText, gunzipIfNeeded, readStored, type TextFile } from "../rules/text-file.js";
import { causeOf, Failure } from "./failure.js";
import { say } from "./terminal.js";

export interface FilePattern {
  readonly id: number;
  readonly pattern: string;
  readonly flags: string;
}

const PATTERNS = { kind: "pattern file", usage: "fyke grep -p PATTERNS FILE" };
const LOOKS_LIKE_RULE = /^[ \t]*(?:alert|drop|pass|reject|block) [\w-]+ [^(\n]*\(\s*(?:msg|sid|flow|content) ?:/m;
const NUMBERED = /^\s*(\d+):\/(.*)\/(\w*)(\{[^}]*\})?\s*$/s;
const LOOKS_NUMBERED = /^\s*\d+:\//;
const DELIMITED = /^\s*\/(.+)\/([imsxug]*)\s*$/s;
/** With the flags of other programs too: JavaScript's, PCRE's and Snort's. */
const LOOKS_DELIMITED = /^\s*\/.+\/[imsxugyABCDEGHIKMOPRSUY]*\s*$/s;
const LOOKS_LIKE_PATH = /^[\w./-]+$/;
const OUTER_SPACE = /^[ \t]|(?<!\\)[ \t]$/;
const DOUBTS = {
  delimited: "as /pattern/flags; if it is a path, write \\/ for its first slash",
  slashes: "with its slashes as text; write ID:/pattern/flags if they are delimiters, or else \\/ for the first",
  spaces: "with the white space at its ends; remove that, or write \\x20 if it is meant",
};
/** Hyperscan's `8` is UTF-8. Its `V` allows an empty match and JavaScript's `g` asks for all, as fyke always does. */
const FOREIGN_FLAGS: Record<string, string | undefined> = { 8: "u", V: "", g: "" };

const ownFlags = (letters: string): string => letters.replace(/[8Vg]/g, (letter) => FOREIGN_FLAGS[letter] ?? letter);

interface Line {
  path: string;
  number: number;
  text: string;
}

interface ParsedLine {
  /** Undefined if the line gives none. */
  id?: number;
  pattern: string;
  flags: string;
  /** How it was read, if it could have been meant otherwise. */
  doubt?: string;
}

/** `isDelimitedFile` settles `/admin/`, which among bare patterns is more likely a path. */
function parseLine(text: string, isDelimitedFile: boolean): ParsedLine {
  if (LOOKS_NUMBERED.test(text)) return parseNumbered(text);
  const [, pattern, letters] = DELIMITED.exec(text) ?? [];
  if (pattern && (letters || isDelimitedFile)) {
    const isDoubtful = !isDelimitedFile && LOOKS_LIKE_PATH.test(text);
    return { pattern, flags: ownFlags(letters), doubt: isDoubtful ? DOUBTS.delimited : undefined };
  }
  if (LOOKS_DELIMITED.test(text)) return { pattern: text, flags: "", doubt: DOUBTS.slashes };
  return { pattern: text, flags: "", doubt: OUTER_SPACE.test(text) ? DOUBTS.spaces : undefined };
}

function parseNumbered(text: string): ParsedLine {
  const numbered = NUMBERED.exec(text);
  if (!numbered) throw new Error("the closing / is missing; a bare pattern may write \\/");
  const [, id, pattern, letters, parameters] = numbered;
  const flags = ownFlags(letters);
  const unknown = /[^imsxu]/.exec(flags);
  if (unknown) throw new Error(`unknown flag "${unknown[0]}"; the flags are i, m, s, x and u`);
  if (parameters) throw new Error(`extended parameters such as ${parameters} are not supported`);
  if (!Number.isSafeInteger(Number(id))) throw new Error(`the id ${id} is too large`);
  return { id: Number(id), pattern, flags };
}

function readText(path: string): TextFile {
  try {
    return decodeText(path, gunzipIfNeeded(readStored(path, PATTERNS)), PATTERNS);
  } catch (error) {
    throw error instanceof LoadError ? error : new Failure(`cannot read patterns from ${path}: ${causeOf(error)}`);
  }
}

/** Those that are not blank. */
function readLines(path: string): Line[] {
  const { text, assumedEncoding } = readText(path);
  if (LOOKS_LIKE_RULE.test(text)) throw new Failure(`${path} is a rule file, not a pattern file: rules go after -r`);
  if (assumedEncoding) say(`${path}: warning: it is not Unicode, and was read as ${assumedEncoding}`);
  const lines = text.split(/\r\r\n|\r\n?|\n/).map((text, index) => ({ path, number: index + 1, text }));
  return lines.filter(({ text }) => text.trim() !== "");
}

const placeOf = ({ path, number }: Line): string => `${path}:${number}`;

function parseFile(path: string): (ParsedLine & { line: Line })[] {
  const lines = readLines(path);
  const uncommented = lines.filter(({ text }) => !text.trimStart().startsWith("#"));
  const isDelimitedFile =
    uncommented.every(({ text }) => DELIMITED.test(text) || NUMBERED.test(text)) &&
    uncommented.some(({ text }) => DELIMITED.exec(text)?.[2] && !LOOKS_LIKE_PATH.test(text));
  // Among bare patterns, a line that starts with # is a pattern like any other.
  const hasComments = isDelimitedFile || lines.some(({ text }) => NUMBERED.test(text));
  const parsed = (hasComments ? uncommented : lines).map((line) => {
    try {
      const one = parseLine(line.text, isDelimitedFile);
      parsePattern(one.pattern, one.flags);
      return { ...one, line };
    } catch (error) {
      const why =
        error instanceof PatternError ? `${error.reason}, at offset ${error.offset} of the pattern` : causeOf(error);
      throw new Failure(`${placeOf(line)}: ${why}`);
    }
  });
  if (parsed.length === 0) throw new Failure(`${path} holds no patterns`);
  for (const doubt of new Set(parsed.flatMap(({ doubt }) => doubt ?? []))) {
    const lines = parsed.filter((one) => one.doubt === doubt).map(({ line }) => line);
    warn(lines, `"${lines[0].text}" is read ${doubt}`);
  }
  return parsed;
}

/** One warning for all the lines, in the words that fit the first. */
function warn([first, ...others]: Line[], message: string): void {
  say(
    `${placeOf(first)}: warning: ${message}${others.length > 0 ? ` (and ${counted(others.length, "more line")})` : ""}`,
  );
}

/**
 * Every pattern parses, or the error names its line. A pattern without an id gets its position, counted from 0 through
 * all the files.
 */
export function readPatternFiles(paths: readonly string[]): FilePattern[] {
  const owners = new Map<number, { line: Line; isNumbered: boolean }>();
  const reused: Line[] = [];
  const patterns = paths.flatMap(parseFile).map(({ id: given, pattern, flags, line }, position) => {
    const [id, isNumbered] = [given ?? position, given !== undefined];
    const owner = owners.get(id);
    if (owner && !(isNumbered && owner.isNumbered)) {
      throw new Failure(`${placeOf(line)}: ${placeOf(owner.line)} has the id ${id} too; give both an id`);
    }
    if (!owner) owners.set(id, { line, isNumbered });
    else if (owner.line.path !== line.path) reused.push(line);
    return { id, pattern, flags };
  });
  if (reused.length > 0) warn(reused, "an earlier file has this id too, so their matches cannot be told apart");
  return patterns;
}
