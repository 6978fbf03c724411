// The two ways in which loading fails: one rule is skipped, or nothing can be loaded at all.
import { distance } from "fastest-levenshtein";

/**
 * Why a statement is skipped:
 * - "invalid": it is mistaken, as by a missing quote or a misspelt keyword;
 * - "unknown": it has a word that is like none that fyke knows, which may be a mistake or a newer feature;
 * - "unsupported": it is well formed, and needs what fyke lacks;
 * - "limit": it is too large or nests too deeply;
 * - "unreadable": a file that it names cannot be read;
 * - "cycle": it includes a file that is including it;
 * - "duplicate": another rule has its sid;
 * - "disabled": `enable:no` switches it off;
 * - "ambiguous": it is one of several `.states` files, of which none was named.
 */
export const SKIP_CODES = [
  ...(["invalid", "unknown", "unsupported", "limit", "unreadable"] as const),
  ...(["cycle", "duplicate", "disabled", "ambiguous"] as const),
];
export type SkipCode = (typeof SKIP_CODES)[number];

/** Why one rule cannot be honoured. The loader adds the file, line and sid, and carries on. */
export class RuleError extends Error {
  override readonly name = "RuleError";

  constructor(
    message: string,
    readonly code: SkipCode = "invalid",
  ) {
    super(message);
  }
}

/** An error for a rule that is well formed, and needs what fyke lacks. */
export const unsupported = (message: string): RuleError => new RuleError(message, "unsupported");

/** Runs the action, and gives the `RuleError` that it throws, if any. */
export function failureOf(action: () => unknown): RuleError | undefined {
  try {
    action();
    return undefined;
  } catch (error) {
    if (error instanceof RuleError) return error;
    throw error;
  }
}

/** A rule file or a setting that cannot be used at all. The message is complete. */
export class LoadError extends Error {
  override readonly name = "LoadError";
  /** A file is missing, damaged or of another kind; the files are too large; or an option has a wrong value. */
  readonly code: "unreadable" | "limit" | "option";

  constructor(message?: string, options?: ErrorOptions & { code?: LoadError["code"] }) {
    super(message, options);
    this.code = options?.code ?? "unreadable";
  }
}

const LONGEST_QUOTE = 60;

export function quote(text: string): string {
  return `"${text.length > LONGEST_QUOTE ? `${text.slice(0, LONGEST_QUOTE)}...` : text}"`;
}

/** The one of `known` that was probably meant by a word that is not among them. */
export function nearestTo(word: string, known: Iterable<string>): string | undefined {
  const typed = word.slice(0, LONGEST_QUOTE).toLowerCase();
  let nearest: string | undefined;
  let least = Math.min(3, Math.ceil(word.length / 2));
  for (const candidate of known) {
    const edits = distance(typed, candidate.toLowerCase());
    if (edits < least) [nearest, least] = [candidate, edits];
  }
  return nearest;
}

/** An error for a word that is not among `known`, which names the one that was probably meant. */
export function unknown(what: string, word: string, known: Iterable<string>): RuleError {
  const [message, nearest] = [`unknown ${what} ${quote(word)}`, nearestTo(word, known)];
  return nearest ? new RuleError(`${message} (did you mean "${nearest}"?)`) : new RuleError(message, "unknown");
}
