// Cuts a file's text into statements: rules and directives, without comments, however they are spread over lines.
import { isDirective } from "./directives.js";

export interface Statement {
  /** Where it starts, counted from 1. */
  line: number;
  text: string;
}

const OPENS_RULE = /^(?:alert|log|pass|drop|sdrop|block|reject(?:src|dst|both)?|react|rewrite)(?:[\s(]|$)/i;
const CLOSES_RULE = /(?:^|[;\d])\s*\)\s*(?:#.*)?$/;

export const opensRule = (text: string): boolean => OPENS_RULE.test(text);

export function splitStatements(text: string): Statement[] {
  const statements: Statement[] = [];
  let open: Statement | undefined;
  for (const { line, text: piece } of joinContinuedLines(linesWithoutBlockComments(text))) {
    const isRule = opensRule(piece);
    if (open && !isRule && !isDirective(piece)) {
      open.text += `\n${piece}`;
    } else {
      statements.push({ line, text: piece });
      open = isRule ? statements.at(-1) : undefined;
    }
    if (piece.endsWith(";)") || CLOSES_RULE.test(piece)) open = undefined;
  }
  return statements;
}

const BLOCK_COMMENTS = [
  { opens: /^\s*\/\*/, closes: /\*\// },
  { opens: /^\s*#begin\s*$/i, closes: /^\s*#end\b.*/i },
];

/** Comments leave empty lines, so that the others keep their numbers. */
function linesWithoutBlockComments(text: string): string[] {
  // Files that were joined under DOS have a Ctrl-Z between them.
  const lines = text.replaceAll("\x1a", "").split(text.includes("\r") ? /\r\r\n|\r?\n|\r/ : "\n");
  for (const { opens, closes } of BLOCK_COMMENTS) {
    // A comment that never ends is left in to be reported, or it would hide the rest of the file.
    let start = -1;
    for (let at = 0; at < lines.length; at++) {
      if (start < 0 && opens.test(lines[at])) start = at;
      const end = start < 0 ? null : closes.exec(lines[at]);
      if (!end) continue;
      lines.fill("", start, at);
      lines[at] = lines[at].slice(end.index + end[0].length);
      start = -1;
    }
  }
  return lines;
}

/** Joins lines that end with a backslash, and drops `#` lines. Trimming also drops byte-order marks. */
function joinContinuedLines(lines: string[]): Statement[] {
  const joined: Statement[] = [];
  let start: Statement | undefined;
  let inString = false;
  for (let index = 0; index < lines.length; index++) {
    const raw = lines[index];
    const trimmed = raw.trim();
    if (start ? !inString && trimmed.startsWith("#") : trimmed === "" || trimmed.startsWith("#")) continue;
    // Indentation may part two words, but is no part of a string.
    const piece: string = start && !inString ? raw.trimEnd() : trimmed;
    start ??= { line: index + 1, text: "" };
    if (piece.endsWith("\\")) {
      start.text += piece.slice(0, -1);
      inString = inString !== hasOddQuotes(piece);
    } else {
      start.text += piece;
      joined.push(start);
      start = undefined;
      inString = false;
    }
  }
  if (start) joined.push(start);
  return joined;
}

const hasOddQuotes = (text: string): boolean => text.replace(/\\.|[^"]/gs, "").length % 2 === 1;
