// Turns the span of a match into what `exec` gives: its groups' texts, spans and names.

import { PatternError } from "../syntax/error.js";
import { forEachNode, type Node } from "../syntax/tree.js";
import type { Input } from "./input.js";
import type { Program } from "./program.js";
import type { Data, FullMatch } from "./types.js";

export interface GroupList {
  readonly count: number;
  /** A name may be shared. The first of its groups that is set counts. */
  readonly names: readonly { readonly name: string; readonly group: number }[];
}

type Span = [start: number, end: number];

const NO_NAMES: FullMatch["groups"] = Object.freeze(Object.create(null));

/** Throws `PatternError` for a `RegExp` whose groups would not be JavaScript's. */
export function groupsOf(tree: Node, id: number): GroupList {
  const names: { name: string; group: number }[] = [];
  let count = 0;
  forEachNode(tree, (node) => {
    if (node.kind === "look" && node.ambiguousAt !== undefined) {
      const reason = "in a RegExp, giving a group of a lookbehind that can match in several ways is not supported";
      throw new PatternError("unsupported", reason, node.ambiguousAt, id);
    }
    if (node.kind !== "capture") return;
    count = Math.max(count, node.group);
    if (node.name !== undefined) names.push({ name: node.name, group: node.group });
  });
  return { count, names };
}

/** A byte pattern can match part of a character, and then the span is widened to the whole of it. */
export function inIndexes({ textIndex }: Input, start: number, end: number): Span {
  if (!textIndex) return [start, end];
  const first = start === end ? textIndex.indexAfter(end) : textIndex.indexBefore(start);
  return [first, textIndex.indexAfter(end)];
}

const textOf = (data: Data, [start, end]: Span): Data =>
  typeof data === "string" ? data.slice(start, end) : data.subarray(start, end);

/** `program` has just found this match, if the pattern has groups. */
export function fullMatch(
  input: Input,
  id: number,
  start: number,
  end: number,
  { count, names }: GroupList,
  program: Program | undefined,
): FullMatch {
  const { data } = input;
  const whole = inIndexes(input, start, end);
  if (!program)
    return { id, start: whole[0], end: whole[1], captures: [textOf(data, whole)], spans: [whole], groups: NO_NAMES };
  const captures = new Array<Data | undefined>(count + 1);
  const spans = new Array<Span | undefined>(count + 1);
  for (let group = 0; group <= count; group++) {
    const offsets = group === 0 ? undefined : program.group(group);
    const span = group === 0 ? whole : offsets && input.textIndex ? inIndexes(input, ...offsets) : offsets;
    spans[group] = span;
    captures[group] = span && textOf(data, span);
  }
  const groups: Record<string, Data | undefined> = names.length > 0 ? Object.create(null) : NO_NAMES;
  for (const { name, group } of names) groups[name] ??= captures[group];
  return { id, start: whole[0], end: whole[1], captures, spans, groups };
}
