// Decides which of the statements that a reload skips are reason to refuse the edit that brought them.
import type { LoadedRules, RuleNote } from "../../rules/load.js";

/** Those of `after` that were not among `before`, on whichever line. */
export function newNotes(before: readonly RuleNote[], after: readonly RuleNote[]): RuleNote[] {
  const keyOf = ({ file, sid, code, reason }: RuleNote): string => [file, sid, code, reason].join("\n");
  const counts = new Map<string, number>();
  for (const key of before.map(keyOf)) counts.set(key, (counts.get(key) ?? 0) + 1);
  return after.filter((note) => {
    const left = counts.get(keyOf(note)) ?? 0;
    counts.set(keyOf(note), left - 1);
    return left <= 0;
  });
}

/**
 * A refusal keeps rules from being lost to a slip, a cut-off download or an error page. It also keeps new rules out, so
 * a rule that is only skipped, at no cost to those in force, is no reason for one. Nor is a mistake that is not new.
 */
export function mistakesBetween(before: LoadedRules, after: LoadedRules): RuleNote[] {
  const notes = newNotes(before.skipped, after.skipped);
  if (notes.length === 0) return [];
  const remaining = new Set(after.rules.map(({ sid }) => sid));
  const lost = before.rules.filter(({ sid }) => !remaining.has(sid));
  const lostSids = new Set(lost.map(({ sid }) => sid));
  const losingFiles = new Set(lost.map(({ file }) => file));
  const filesWithRules = new Set(after.rules.map(({ file }) => file));

  return notes.filter(({ file, sid, code }) => {
    const isWipedOut = losingFiles.has(file) && !filesWithRules.has(file);
    switch (code) {
      case "invalid":
        // Without a sid it is a directive, or no statement at all, and what it was meant to do is not known.
        return sid === null || losingFiles.has(file);
      case "unknown":
        return sid === null || lostSids.has(sid) || isWipedOut;
      case "unreadable":
        return sid === null ? lost.length > 0 : lostSids.has(sid);
      default:
        return sid === null && isWipedOut;
    }
  });
}
