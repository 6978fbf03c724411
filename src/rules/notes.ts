// What a load tells the user. Each note has a code for programs, and a reason for people that may be reworded.
import type { SkipCode } from "./errors.js";
import type { Origin } from "./parse.js";

/**
 * - "assumption": a rule loads, but may not do what was meant;
 * - "pass-skipped": a `pass` rule did not load, so what it excuses can raise alerts;
 * - "unused-state": a states file names rules that are not there;
 * - "advice": a rule loads, but is slow or cannot match.
 */
export type WarningCode = "assumption" | "pass-skipped" | "unused-state" | "advice";

/** Something to tell the user about one statement of a rule file. */
export interface RuleNote {
  file: string;
  /** 0 where the note is about the whole file. */
  line: number;
  sid: number | null;
  code: SkipCode | WarningCode;
  reason: string;
}

/** Something to tell the user about the whole set. */
export interface RuleSetNote {
  code: "dialect-guessed" | "unused-variable";
  reason: string;
}

export function noteOn({ file, line, text }: Origin, code: RuleNote["code"], reason: string): RuleNote {
  const sid = /[(;\s]sid\s*:\s*(\d+)\s*[;)]/.exec(text);
  return { file, line, sid: sid ? Number(sid[1]) : null, code, reason };
}
