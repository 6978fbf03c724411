// The two ways in which loading fails: one rule is skipped, or nothing can be loaded at all.
import { distance } from "fastest-levenshtein";

/** Why one rule cannot be honoured. The loader adds the file, line and sid, and carries on. */
export class RuleError extends Error {
  override readonly name = "RuleError";
}

/** A rule file or a setting that cannot be used at all. The message is complete. */
export class LoadError extends Error {
  override readonly name = "LoadError";
}

const LONGEST_QUOTE = 60;

export function quote(text: string): string {
  return `"${text.length > LONGEST_QUOTE ? `${text.slice(0, LONGEST_QUOTE)}...` : text}"`;
}

/** An error for a word that is not among `known`, which names the one that was probably meant. */
export function unknown(what: string, word: string, known: Iterable<string>): RuleError {
  const typed = word.slice(0, LONGEST_QUOTE).toLowerCase();
  let nearest: string | undefined;
  let least = Math.min(3, Math.ceil(word.length / 2));
  for (const candidate of known) {
    const edits = distance(typed, candidate.toLowerCase());
    if (edits < least) [nearest, least] = [candidate, edits];
  }
  return new RuleError(`unknown ${what} ${quote(word)}${nearest ? ` (did you mean "${nearest}"?)` : ""}`);
}
