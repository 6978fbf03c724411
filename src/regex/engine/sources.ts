// Patterns as users give them, checked and brought to one plain form that can be stored or sent to a thread.

import { PatternError } from "../syntax/error.js";
import { parsePattern } from "../syntax/parse.js";
import { parseRegExp } from "../syntax/regexp.js";
import { choice, type Node } from "../syntax/tree.js";
import type { Pattern } from "./types.js";

export interface Source {
  readonly pattern: string;
  readonly flags: string;
  readonly syntax: "pcre2" | "javascript";
}

/** Patterns that are given together may share an id. */
export interface Definition {
  readonly id: number;
  readonly sources: Source[];
}

function sourceOf(pattern: unknown, flags: unknown, id: number): Source {
  if (flags !== undefined && typeof flags !== "string") throw new TypeError(`pattern ${id}: flags must be a string`);
  if (pattern instanceof RegExp) {
    if (flags) throw new TypeError(`pattern ${id}: a RegExp carries its own flags`);
    return { pattern: pattern.source, flags: pattern.flags, syntax: "javascript" };
  }
  if (typeof pattern !== "string") throw new TypeError(`pattern ${id}: expected a string, a RegExp or { pattern }`);
  const unknown = /[^imsxu]/.exec(flags ?? "");
  if (unknown) throw new PatternError("syntax", `unknown flag "${unknown[0]}"; the flags are i, m, s, x and u`, 0, id);
  return { pattern, flags: flags ?? "", syntax: "pcre2" };
}

/** Gives the definitions in order of id, and the ids in the order given. A missing id is `firstId` plus the position. */
export function define(patterns: Iterable<Pattern>, firstId: number): { definitions: Definition[]; ids: number[] } {
  if (typeof patterns !== "object" || patterns === null || !(Symbol.iterator in patterns)) {
    throw new TypeError("expected a list of patterns");
  }
  const byId = new Map<number, Definition>();
  const defaulted = new Set<number>();
  const ids = Array.from(patterns, (given, position) => {
    const isBare = typeof given !== "object" || given === null || given instanceof RegExp;
    const { id: own, pattern, flags } = isBare ? { id: undefined, pattern: given, flags: undefined } : given;
    const id = own ?? firstId + position;
    if (!Number.isSafeInteger(id) || id < 0)
      throw new RangeError(`an id must be a whole number, not ${JSON.stringify(id)}`);
    if (own === undefined) defaulted.add(id);
    const twin = byId.get(id);
    if (twin && defaulted.has(id))
      throw new RangeError(`id ${id} is given to one pattern and is the position of another`);
    if (twin) twin.sources.push(sourceOf(pattern, flags, id));
    else byId.set(id, { id, sources: [sourceOf(pattern, flags, id)] });
    return id;
  });
  return { definitions: [...byId.values()].sort((a, b) => a.id - b.id), ids };
}

export function parseSource({ pattern, flags, syntax }: Source, id: number): Node {
  try {
    return syntax === "javascript" ? parseRegExp(pattern, flags) : parsePattern(pattern, flags);
  } catch (error) {
    throw error instanceof PatternError ? new PatternError(error.code, error.reason, error.offset, id) : error;
  }
}

export const parseDefinition = ({ id, sources }: Definition): Node =>
  choice(sources.map((source) => parseSource(source, id)));
