// Cuts a file's text into statements: rules and directives, without comments, however they are spread over lines.
import { isDirective } from "./directives.js";

export interface Statement {
  /** Where it starts, counted from 1. */
  line: number;
  text: string;
}

const OPENS_RULE = /^(?:alert|log|pass|drop|sdrop|block|reject|react|rewrite)(?:[\s(]|$)/i;
const CLOSES_RULE = /(?:^|[;\d])\s*\)\s*(?:#.*)?$/;

export function splitStatements(text: string): Statement[] {
  const statements: Statement[] = [];
  // Byte-order marks turn up in the middle of files that were joined, and DOS ends a file with Ctrl-Z.
  const lines = text.replaceAll("\x1a", "").split(/\r*\n|\r/);
  let open: Statement | undefined;

  for (let at = 0; at < lines.length; at++) {
    let line = lines[at].trim();
    const blockEnd = endOfBlockComment(lines, at, line);
    if (blockEnd) {
      lines[blockEnd.line] = blockEnd.rest;
      at = blockEnd.line - 1;
      continue;
    }
    if (line === "" || line.startsWith("#")) continue;

    const first = at + 1;
    while (line.endsWith("\\") && at + 1 < lines.length) line = continueLine(line.slice(0, -1), lines[++at]);

    if (open && !OPENS_RULE.test(line) && !isDirective(line)) {
      open.text += `\n${line}`;
    } else {
      open = { line: first, text: line };
      statements.push(open);
    }
    if (!OPENS_RULE.test(open.text) || CLOSES_RULE.test(line)) open = undefined;
  }
  return statements;
}

/** Joins the line after a backslash. Inside a string, its indentation is not part of the string. */
function continueLine(start: string, next: string): string {
  if (next.trimStart().startsWith("#") && !endsInString(start)) return `${start}\\`;
  return start + (endsInString(start) ? next.trim() : next.trimEnd());
}

function endsInString(text: string): boolean {
  let inside = false;
  for (let at = 0; at < text.length; at++) {
    if (text[at] === "\\") at++;
    else if (text[at] === '"') inside = !inside;
  }
  return inside;
}

/** Where a comment that opens on `line` ends. One that never ends is no comment, or it would hide the rest. */
function endOfBlockComment(lines: string[], from: number, line: string): { line: number; rest: string } | undefined {
  const close = line.startsWith("/*") ? /\*\// : /^#begin$/i.test(line) ? /^\s*#end\b.*/i : undefined;
  for (let at = from; close && at < lines.length; at++) {
    const found = close.exec(lines[at]);
    if (found) return { line: at, rest: lines[at].slice(found.index + found[0].length) };
  }
  return undefined;
}
